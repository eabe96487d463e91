using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Rendering;

namespace TileEngine.Imaging.Export;

/// <param name="Image">The image's name.</param>
/// <param name="Output">The file or folder to write.</param>
internal sealed record ExportRequest(string Image, string Output)
{
    /// <summary>The latest if null.</summary>
    public long? Version { get; init; }

    /// <summary>It may be fractional. The default is 0, and for XYZ tiles the finest stored.</summary>
    public double? Level { get; init; }

    /// <summary>In pixels of <see cref="Level"/>; the whole image if null.</summary>
    public PixelRect? Region { get; init; }

    /// <summary>Writes the whole canvas that the image's layers were cropped from.</summary>
    public bool Canvas { get; init; }

    /// <summary>Leaves out the EXIF fields.</summary>
    public bool Strip { get; init; }

    /// <summary>If null, the output's extension decides.</summary>
    public ExportFormat? Format { get; init; }

    /// <summary>The format of tiles. The default is JPEG for cube faces and an opaque Deep Zoom, else PNG.</summary>
    public PictureFormat? TileFormat { get; init; }

    public int Quality { get; init; } = ImageEncoder.DefaultQuality;

    public TiffCompression Compression { get; init; }

    public AlphaChoice Alpha { get; init; }

    /// <summary>Gives an OpenEXR file floats of 16 bits in place of 32.</summary>
    public bool Half { get; init; }

    /// <summary>If null, the samples are written as they are wherever the format can hold them.</summary>
    public DisplayOptions? Display { get; init; }

    /// <summary>Magnifies smoothly where the image has no detail at this level.</summary>
    public bool Smooth { get; init; }

    /// <summary>Writes the finest stored level of each place instead of its samples.</summary>
    public bool DetailMap { get; init; }

    /// <summary>The first and last zoom of XYZ tiles.</summary>
    public ZoomRange? Zooms { get; init; }

    /// <summary>Band arithmetic whose results are written or shown in place of the samples.</summary>
    public string? Expression { get; init; }

    /// <summary>West, south, east and north, in the units of <see cref="Crs"/>.</summary>
    public IReadOnlyList<double>? Bbox { get; init; }

    /// <summary>The coordinate system to write in; the image's if null.</summary>
    public string? Crs { get; init; }

    /// <summary>A pixel's size, or its width and height, in the units of <see cref="Crs"/>.</summary>
    public IReadOnlyList<double>? Resolution { get; init; }

    /// <summary>GeoJSON text. What lies outside its polygons is left empty.</summary>
    public string? Cutline { get; init; }

    /// <summary>For a grid that is not the image's own. The default is bilinear, and nearest for classes.</summary>
    public Resampling? Resampling { get; init; }
}

internal readonly record struct ZoomRange(int Min, int Max);
