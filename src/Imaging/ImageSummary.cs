using System.Buffers.Binary;
using TileEngine.Canvas;
using TileEngine.Formats;
using TileEngine.Imaging.Scenes;
using TileEngine.Imaging.Spheres;

namespace TileEngine.Imaging;

/// <summary>What people are told about one version of an image.</summary>
internal sealed record ImageSummary(string Name, long Version, ImageFormat Format, PixelRect Bounds)
{
    public ImageKind Kind { get; init; }

    public DateTimeOffset Time { get; init; }

    public string Description { get; init; } = "";

    public PixelRect ChangedArea { get; init; }

    public long OldestVersion { get; init; }

    public long StoredBytes { get; init; }

    public int FinestLevel { get; init; }

    /// <summary>The name of the coordinate system, if there is one.</summary>
    public string? Crs { get; init; }

    /// <summary>From pixels of level 0 to coordinates, in GDAL's order; null if the image is not georeferenced.</summary>
    public double[]? GeoTransform { get; init; }

    /// <summary>One for each band, or none if the image has no note of them.</summary>
    public IReadOnlyList<BandInfo> BandInfos { get; init; } = [];

    /// <summary>The value that exports and raw reads put into gaps.</summary>
    public double? NoData { get; init; }

    /// <summary>For each code of an image of classes, its colour as 0xRRGGBBAA.</summary>
    public IReadOnlyList<uint> ColourTable { get; init; } = [];

    /// <summary>The stored samples that are black and white, a pair for each band; empty if none are stored.</summary>
    public IReadOnlyList<double> Stretch { get; init; } = [];

    /// <summary>All 360° by 180° in pixels of level 0, if the image has cube faces.</summary>
    public PixelRect? Sphere { get; init; }

    /// <summary>The first level on which the image is at most a tile wide and high.</summary>
    public int OverviewLevel => Enumerable.Range(0, Limits.LevelMax)
        .First(level => Bounds.Coarser(level) is { Width: <= PixelRect.TileSize, Height: <= PixelRect.TileSize });

    public static ImageSummary Of(ImageSnapshot image)
    {
        var (place, properties) = (ImageGeoreference.Of(image), ImageProperties.Read(image.Properties));
        return new ImageSummary(image.Name, image.Version, image.Format, image.Bounds)
        {
            Kind = ImageKinds.Of(image.Format, properties),
            Time = image.Time,
            Description = image.Description,
            ChangedArea = image.ChangedArea,
            OldestVersion = image.OldestVersion,
            StoredBytes = image.StoredBytes,
            FinestLevel = image.FinestLevel,
            Crs = place?.Crs?.Name,
            GeoTransform = place?.Transform is { } t ? [t.X0, t.Xx, t.Xy, t.Y0, t.Yx, t.Yy] : null,
            BandInfos = properties.Bands,
            NoData = properties.NoData,
            ColourTable = [.. (properties.ColourTable ?? []).Chunk(4).Select(rgba => BinaryPrimitives.ReadUInt32BigEndian(rgba))],
            Stretch = properties.Stretch ?? [],
            Sphere = CubeTiles.SphereOf(image.Bounds, properties),
        };
    }
}
