using System.Runtime.InteropServices;
using TileEngine.Formats.Reading;
using static TileEngine.Formats.Gdal.GdalApi;

namespace TileEngine.Formats.Gdal;

/// <summary>An open GDAL dataset, for one thread at a time.</summary>
internal sealed class GdalDataset : SafeHandle
{
    /// <summary>Drivers of formats that cannot name another file or an address.</summary>
    private static readonly string?[] SelfContainedDrivers =
        ["GTiff", "JP2OpenJPEG", "JPEG", "JPEGXL", "GIF", "BIGGIF", "BMP", "PNM", "SRTMHGT", null];

    private GdalDataset(nint dataset) : base(0, ownsHandle: true) => SetHandle(dataset);

    public override bool IsInvalid => handle == 0;

    public nint Handle => handle;

    public int Width => GDALGetRasterXSize(handle);

    public int Height => GDALGetRasterYSize(handle);

    public int Bands => GDALGetRasterCount(handle);

    public string? Driver => Text(GDALGetDriverShortName(GDALGetDatasetDriver(handle)));

    public bool IsSelfContained => SelfContainedDrivers.Contains(Driver);

    /// <param name="request">The file.</param>
    /// <param name="prefix">Selects a part of the file, in GDAL's syntax.</param>
    public static GdalDataset Open(OpenRequest request, string prefix)
    {
        // A full path cannot be mistaken for a connection string, except for GDAL's virtual file systems.
        string path = Path.GetFullPath(request.File.LocalPath);
        bool confined = request.Files.Context.CheckInputPath is not null || request.File.Remote is not null;
        if (path.StartsWith("/vsi", StringComparison.Ordinal))
        {
            throw new InvalidDataException("GDAL would take this path for one of its virtual file systems");
        }

        // A list of siblings that holds only the file itself keeps GDAL from opening side files.
        CPLErrorReset();
        nint dataset = GDALOpenEx(prefix + path, OpenRaster | OpenVerbose, confined ? SelfContainedDrivers : null, 0,
            confined ? [Path.GetFileName(path), null] : null);
        if (dataset != 0)
        {
            return new GdalDataset(dataset);
        }

        if (!LastError().Contains("not recognized as", StringComparison.Ordinal))
        {
            throw new InvalidDataException($"GDAL cannot open it: {LastError()}");
        }

        const string NotForServers =
            "not an image of a format that a server reads; those that can name other files, such as VRT, are left out";
        throw new InvalidDataException(confined ? NotForServers : "not an image of a known format");
    }

    public nint Band(int index) => GDALGetRasterBand(handle, index + 1);

    /// <summary>Reads all bands, interleaved, or else the mask.</summary>
    public void Read(PixelRect area, Span<byte> pixels, int rowBytes, SampleType type, bool mask)
    {
        var (x, y, width, height) = ((int)area.X, (int)area.Y, (int)area.Width, (int)area.Height);
        int code = type == SampleType.Int8 ? GDALGetRasterDataType(Band(0)) : GdalTypes.CodeOf(type);
        var (size, pixelBytes) = (type.Size(), Bands * type.Size());
        CPLErrorReset();
        int status = mask
            ? GDALRasterIO(GDALGetMaskBand(Band(0)), 0, x, y, width, height, pixels, width, height, code, 1, rowBytes)
            : GDALDatasetRasterIO(
                handle, 0, x, y, width, height, pixels, width, height, code, Bands, 0, pixelBytes, rowBytes, size);

        // Some drivers report an error, such as a VRT's missing source, and still return zeros with success.
        if (status >= Failure || CPLGetLastErrorType() >= Failure)
        {
            throw new InvalidDataException($"the file is cut off or corrupt, or GDAL cannot decode it: {LastError()}");
        }
    }

    protected override bool ReleaseHandle()
    {
        GDALClose(handle);
        return true;
    }

    private static string LastError() => (Text(CPLGetLastErrorMsg()) ?? "no reason given").ReplaceLineEndings(" ").Trim();
}

internal static class GdalTypes
{
    /// <summary>GDAL's code for each <see cref="SampleType"/>.</summary>
    private static ReadOnlySpan<int> Codes => [1, 14, 2, 3, 4, 5, 6, 7];

    public static int CodeOf(SampleType type) => Codes[(int)type];

    public static SampleType Of(nint band) => GDALGetRasterDataType(band) switch
    {
        1 when Text(GDALGetMetadataItem(band, "PIXELTYPE", "IMAGE_STRUCTURE")) == "SIGNEDBYTE" => SampleType.Int8,
        (>= 8 and <= 11) or 16 => throw new InvalidDataException(Reading.Tiff.TiffSamples.ComplexRefusal),
        15 => SampleType.Float32,
        var code => Codes.IndexOf(code) is >= 0 and var index ? (SampleType)index : SampleType.Float64,
    };
}
