using TileEngine.Formats.Metadata;

namespace TileEngine.Formats.Reading;

/// <summary>What a file's header says. The size is that of the upright image, and the bands do not count alpha.</summary>
internal sealed record RasterInfo(string Path, int Width, int Height, int Bands, SampleType Type)
{
    /// <summary>False when every pixel is known to be opaque.</summary>
    public bool MayBeTransparent { get; init; }

    /// <summary>How many images a TIFF holds, without reduced copies and masks.</summary>
    public int Pages { get; init; } = 1;

    public double? NoData { get; init; }

    /// <summary>True when the file's compression may have changed its samples.</summary>
    public bool IsLossy { get; init; }

    /// <summary>One for each band.</summary>
    public IReadOnlyList<BandInfo> BandInfos { get; init; } = [];

    /// <summary>Red, green, blue and alpha for each index of a file with a palette, whether or not it is looked up.</summary>
    public byte[]? ColourTable { get; init; }

    public byte[]? IccProfile { get; init; }

    public GeoTiffTags? GeoTags { get; init; }

    /// <summary>The six numbers of GDAL's geotransform, from a reader that has them in place of <see cref="GeoTags"/>.</summary>
    public double[]? GeoTransform { get; init; }

    /// <summary>The coordinate system that goes with <see cref="GeoTransform"/>.</summary>
    public string? CrsWkt { get; init; }

    /// <summary>True when a reader without <see cref="GeoTags"/> found ground control points.</summary>
    public bool HasControlPoints { get; init; }

    /// <summary>The top left corner in pixels, on the picture that the file was cropped from.</summary>
    public (long X, long Y)? Position { get; init; }

    public FileCanvas? Canvas { get; init; }

    public Dpi? Dpi { get; init; }

    /// <summary>The main EXIF fields, as a block.</summary>
    public byte[]? Exif { get; init; }

    /// <summary>When the picture was taken or made, as its metadata spells that.</summary>
    public string? DateText { get; init; }

    /// <summary>True for a format whose pixels may lie in other files, such as VRT.</summary>
    public bool MayReferToOthers { get; init; }

    /// <summary>The EXIF orientation (1 to 8) that the reader applies to the stored rows.</summary>
    public int Orientation { get; init; } = 1;

    /// <summary>Adds what a photograph's metadata says. A crop of a sphere lies where its tags put it.</summary>
    /// <param name="exif">Its EXIF fields.</param>
    /// <param name="xmp">Its XMP packet, if any.</param>
    /// <param name="dpi">The format's own note of it, if any.</param>
    public RasterInfo WithMetadata(Exif exif, byte[]? xmp, Dpi? dpi = null)
    {
        var sphere = PhotoSphere.Read(xmp, Width, Height);
        bool isCrop = sphere is not null && sphere.Area != new PixelRect(0, 0, Width, Height);
        return this with
        {
            Exif = exif.ToBlock(),
            DateText = DateText ?? exif.Date,
            Dpi = dpi ?? exif.Dpi,
            Canvas = sphere ?? Canvas,
            Position = Position ?? (isCrop ? (-sphere!.Area.X, -sphere.Area.Y) : null),
        };
    }
}

/// <summary>The GeoTIFF tags as they stand in a file; an absent tag is empty.</summary>
internal sealed record GeoTiffTags(
    double[] PixelScale, double[] TiePoints, double[] Transformation, ushort[] KeyDirectory, double[] DoubleParams,
    string AsciiParams);
