using System.Globalization;
using TileEngine.Formats.Reading;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Reading.Tiff;
using static TileEngine.Formats.Gdal.GdalApi;

namespace TileEngine.Formats.Gdal;

/// <summary>Opens whatever is not built in through the system's GDAL.</summary>
internal static class GdalFormat
{
    /// <param name="request">The file.</param>
    /// <param name="what">The format or codec, for the message when GDAL is missing; null if it is unknown.</param>
    /// <param name="prefix">Selects a part of the file, in GDAL's syntax.</param>
    public static StoredImage Open(OpenRequest request, string? what, string prefix = "")
    {
        using var dataset = OpenDataset(request, what, prefix);
        if (dataset.Bands == 0)
        {
            throw new InvalidDataException(
                "the file is a container with no bands of its own; pick one of its datasets with gdal_translate");
        }

        InputLimits.CheckImage(request.Path, dataset.Width, dataset.Height, dataset.Bands);
        nint[] bands = [.. Enumerable.Range(0, dataset.Bands).Select(dataset.Band)];
        var type = bands.Select(GdalTypes.Of).Aggregate(Holding);
        bool alpha = bands.Length > 1 && GDALGetRasterColorInterpretation(bands[^1]) == AlphaBand;
        bool indexable = type is SampleType.UInt8 or SampleType.UInt16 && bands.Length == (alpha ? 2 : 1);
        byte[]? palette = indexable ? PaletteOf(bands[0]) : null;
        var alphaType = GdalTypes.Of(bands[^1]);
        double[] transform = new double[6];
        bool placed = GDALGetGeoTransform(dataset.Handle, transform) == 0 && transform is not [0, 1, 0, 0, 0, 1];
        string? crs = Text(GDALGetProjectionRef(dataset.Handle));
        bool controlPoints = !placed && GDALGetGCPCount(dataset.Handle) > 0;
        bool refersToOthers = !dataset.IsSelfContained;
        string? date = Text(GDALGetMetadataItem(dataset.Handle, "ACQUISITIONDATETIME", "IMAGERY"))
            ?? Text(GDALGetMetadataItem(dataset.Handle, "EXIF_DateTimeOriginal", null))
            ?? Text(GDALGetMetadataItem(dataset.Handle, "TIFFTAG_DATETIME", null));
        var pixels = Pixels(request, prefix, dataset, type, mask: false);
        return new StoredImage(dataset.Width, dataset.Height, bands.Length, type, pixels)
        {
            Bits = Math.Clamp(Number(bands[0], "NBITS", "IMAGE_STRUCTURE") ?? 64, 1, type.Size() * 8),
            Model = palette is null ? ColourModel.Direct : ColourModel.Palette,
            Palette = palette,
            Alpha = alpha ? AlphaKind.Straight : AlphaKind.None,
            AlphaMayBeData = true,
            AlphaOpaque = alphaType != type && alphaType.Size() == 1 ? alphaType.MaxValue() : null,
            Mask = GDALGetMaskFlags(bands[0]) == MaskPerDataset
                ? new StoredMask(Pixels(request, prefix, dataset, SampleType.UInt8, mask: true))
                : MaskFile.Open(request, dataset.Width, dataset.Height),
            NoData = [.. bands.Select(NoDataOf)],
            BandInfos = [.. bands.Select(Describe)],
            Orientation = placed ? 1 : Number(dataset.Handle, "EXIF_Orientation", null) ?? 1,
            IccProfile = ProfileOf(dataset),
            Place = info => info with
            {
                GeoTransform = placed ? transform : null,
                CrsWkt = crs,
                HasControlPoints = controlPoints,
                DateText = date,
                MayReferToOthers = refersToOthers,
            },
        };
    }

    /// <summary>The plain samples of a TIFF directory whose tags are understood but whose codec is not built in.</summary>
    public static IPixelSource OpenSamples(OpenRequest request, TiffLayout layout, string codec)
    {
        string prefix = "GTIFF_RAW:" + DirectoryPrefix(layout);
        using var dataset = OpenDataset(request, codec, prefix);
        return (dataset.Width, dataset.Height, dataset.Bands) == (layout.Width, layout.Height, layout.Channels)
            ? Pixels(request, prefix, dataset, layout.Samples.Type, mask: false)
            : throw new InvalidDataException("the TIFF's tags contradict each other");
    }

    public static string DirectoryPrefix(TiffLayout layout) =>
        FormattableString.Invariant($"GTIFF_DIR:off:{layout.Tags.Offset}:");

    private static GdalDataset OpenDataset(OpenRequest request, string? what, string prefix) => GdalLibrary.IsInstalled
        ? GdalDataset.Open(request, prefix)
        : throw new InvalidDataException(
            $"{what ?? "this is no TIFF, JPEG, PNG, WebP or Photoshop file, and any other format"} needs GDAL; " +
            GdalLibrary.HowToInstall);

    private static IPixelSource Pixels(OpenRequest request, string prefix, GdalDataset dataset, SampleType type, bool mask)
    {
        var grid = GdalDecoder.GridOf(request.Path, dataset, mask ? 1 : dataset.Bands * type.Size());
        return request.Cached(new GdalDecoder(request, prefix, grid, type, mask));
    }

    /// <summary>The smallest type that holds every value of two.</summary>
    private static SampleType Holding(SampleType first, SampleType second) =>
        Enum.GetValues<SampleType>().First(type => type == SampleType.Float64 || (Holds(type, first) && Holds(type, second)));

    private static bool Holds(SampleType type, SampleType other) =>
        type.MinValue() <= other.MinValue() && type.MaxValue() >= other.MaxValue() &&
        !(type == SampleType.Float32 && other is SampleType.Int32 or SampleType.UInt32);

    private static BandInfo Describe(nint band) => new BandInfo
    {
        Name = Text(GDALGetDescription(band)),
        Role = Text(GDALGetColorInterpretationName(GDALGetRasterColorInterpretation(band))),
        Unit = Text(GDALGetRasterUnitType(band)),
    }.WithScaling(GDALGetRasterScale(band, out _), GDALGetRasterOffset(band, out _));

    private static double? NoDataOf(nint band) =>
        GDALGetRasterNoDataValue(band, out int present) is var value && present != 0 ? value : null;

    private static int? Number(nint item, string name, string? domain) =>
        int.TryParse(Text(GDALGetMetadataItem(item, name, domain)), CultureInfo.InvariantCulture, out int value) ? value : null;

    private static byte[]? ProfileOf(GdalDataset dataset) =>
        Text(GDALGetMetadataItem(dataset.Handle, "SOURCE_ICC_PROFILE", "COLOR_PROFILE")) is { } text &&
            System.Buffers.Text.Base64.IsValid(text)
            ? Convert.FromBase64String(text)
            : null;

    private static byte[]? PaletteOf(nint band)
    {
        nint table = GDALGetRasterColorTable(band);
        if (table == 0 || GDALGetColorEntryCount(table) == 0)
        {
            return null;
        }

        byte[] palette = new byte[Math.Min(GDALGetColorEntryCount(table), 1 << 16) * 4];
        Span<short> entry = stackalloc short[4];
        for (int i = 0; i < palette.Length; i++)
        {
            palette[i] = i % 4 != 0 || GDALGetColorEntryAsRGB(table, i / 4, entry) != 0
                ? byte.CreateSaturating(entry[i % 4])
                : throw new InvalidDataException("the palette is not in RGB");
        }

        return palette;
    }
}
