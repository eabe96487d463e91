using System.Runtime.InteropServices;

namespace TileEngine.Formats.Gdal;

/// <summary>The part of GDAL's C interface that reading needs. Ask <see cref="GdalLibrary.IsInstalled"/> first.</summary>
internal static partial class GdalApi
{
    public const uint OpenRaster = 0x02, OpenVerbose = 0x40;
    public const int Failure = 3, AlphaBand = 6, MaskPerDataset = 2;

    /// <summary>Text that GDAL goes on owning.</summary>
    public static string? Text(nint text) => Marshal.PtrToStringUTF8(text) is { Length: > 0 } value ? value : null;

    [LibraryImport(GdalLibrary.Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint GDALOpenEx(string name, uint flags, string?[]? drivers, nint options, string?[]? siblings);

    [LibraryImport(GdalLibrary.Name)]
    public static partial void GDALClose(nint dataset);

    [LibraryImport(GdalLibrary.Name)]
    public static partial int GDALGetRasterXSize(nint dataset);

    [LibraryImport(GdalLibrary.Name)]
    public static partial int GDALGetRasterYSize(nint dataset);

    [LibraryImport(GdalLibrary.Name)]
    public static partial int GDALGetRasterCount(nint dataset);

    [LibraryImport(GdalLibrary.Name)]
    public static partial nint GDALGetRasterBand(nint dataset, int number);

    [LibraryImport(GdalLibrary.Name)]
    public static partial nint GDALGetDatasetDriver(nint dataset);

    [LibraryImport(GdalLibrary.Name)]
    public static partial nint GDALGetDriverShortName(nint driver);

    [LibraryImport(GdalLibrary.Name)]
    public static partial int GDALGetGeoTransform(nint dataset, Span<double> transform);

    [LibraryImport(GdalLibrary.Name)]
    public static partial nint GDALGetProjectionRef(nint dataset);

    [LibraryImport(GdalLibrary.Name)]
    public static partial int GDALGetGCPCount(nint dataset);

    [LibraryImport(GdalLibrary.Name, StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint GDALGetMetadataItem(nint item, string name, string? domain);

    [LibraryImport(GdalLibrary.Name)]
    public static partial int GDALGetRasterDataType(nint band);

    [LibraryImport(GdalLibrary.Name)]
    public static partial void GDALGetBlockSize(nint band, out int width, out int height);

    [LibraryImport(GdalLibrary.Name)]
    public static partial double GDALGetRasterNoDataValue(nint band, out int present);

    [LibraryImport(GdalLibrary.Name)]
    public static partial int GDALGetRasterColorInterpretation(nint band);

    [LibraryImport(GdalLibrary.Name)]
    public static partial nint GDALGetColorInterpretationName(int interpretation);

    [LibraryImport(GdalLibrary.Name)]
    public static partial nint GDALGetDescription(nint item);

    [LibraryImport(GdalLibrary.Name)]
    public static partial nint GDALGetRasterUnitType(nint band);

    [LibraryImport(GdalLibrary.Name)]
    public static partial double GDALGetRasterScale(nint band, out int present);

    [LibraryImport(GdalLibrary.Name)]
    public static partial double GDALGetRasterOffset(nint band, out int present);

    [LibraryImport(GdalLibrary.Name)]
    public static partial nint GDALGetRasterColorTable(nint band);

    [LibraryImport(GdalLibrary.Name)]
    public static partial int GDALGetColorEntryCount(nint table);

    [LibraryImport(GdalLibrary.Name)]
    public static partial int GDALGetColorEntryAsRGB(nint table, int index, Span<short> entry);

    [LibraryImport(GdalLibrary.Name)]
    public static partial int GDALGetMaskFlags(nint band);

    [LibraryImport(GdalLibrary.Name)]
    public static partial nint GDALGetMaskBand(nint band);

    [LibraryImport(GdalLibrary.Name)]
    public static partial int GDALRasterIO(
        nint band, int write, int x, int y, int width, int height, Span<byte> data, int dataWidth, int dataHeight, int type,
        int pixelStep, int rowStep);

    [LibraryImport(GdalLibrary.Name)]
    public static partial int GDALDatasetRasterIO(
        nint dataset, int write, int x, int y, int width, int height, Span<byte> data, int dataWidth, int dataHeight, int type,
        int bands, nint bandMap, int pixelStep, int rowStep, int bandStep);

    [LibraryImport(GdalLibrary.Name)]
    public static partial void CPLErrorReset();

    [LibraryImport(GdalLibrary.Name)]
    public static partial int CPLGetLastErrorType();

    [LibraryImport(GdalLibrary.Name)]
    public static partial nint CPLGetLastErrorMsg();
}
