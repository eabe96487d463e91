using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Projections;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Rendering;

/// <summary>The XYZ tiles of a georeferenced snapshot, each warped from the level nearest its own scale. Thread-safe.</summary>
internal sealed class WebMercatorTiles
{
    public const int ZoomLimit = 30;

    private const int Side = PixelRect.TileSize;
    private const double World = SphericalMercator.WorldWidth;

    private readonly ImageSnapshot image;
    private readonly Box region;
    private readonly GeoMapping mapping;
    private readonly int finestLevel;

    /// <param name="image">A georeferenced image with a coordinate system.</param>
    /// <param name="region">The part to show, in level-0 pixels; by default all of it.</param>
    public WebMercatorTiles(ImageSnapshot image, Box? region = null)
    {
        (this.image, this.region) = (image, region ?? Box.Of(image.Bounds));
        if (ImageGeoreference.Of(image) is not { Crs.IsOnEarth: true } place)
        {
            throw new TileEngineException(
                FailureKind.BadInput, $"the image '{image.Name}' has no coordinate system, so it has no XYZ tiles");
        }

        mapping = MapSystems.Mapping(place, this.region, Crs.WebMercator);
        if (mapping.Extent.IsEmpty || !double.IsNormal(mapping.PixelSize))
        {
            throw new TileEngineException(FailureKind.BadInput, $"the image '{image.Name}' lies outside the Web Mercator map");
        }

        finestLevel = image.FinestLevel;
        ZoomMax = ZoomFor(finestLevel);
        double longerSide = Math.Max(mapping.Extent.Width, mapping.Extent.Height);
        ZoomMin = (int)Math.Clamp(Math.Floor(Math.Log2(World / longerSide)), 0, ZoomMax);
    }

    /// <summary>The zoom at which the image is no larger than a tile.</summary>
    public int ZoomMin { get; }

    /// <summary>The zoom that shows its finest stored pixels.</summary>
    public int ZoomMax { get; }

    /// <summary>West, south, east and north in degrees. Across the antimeridian, east is past 180.</summary>
    public Box Degrees
    {
        get
        {
            var (projection, extent) = (new SphericalMercator(), mapping.Extent);
            var (west, south) = projection.Unproject(extent.MinX, Math.Max(extent.MinY, -World / 2));
            var (east, north) = projection.Unproject(extent.MaxX, Math.Min(extent.MaxY, World / 2));
            double turn = 360 * Math.Floor((west + 180.001) / 360);
            return east - west > 359.999 ? new Box(-180, south, 180, north) : new Box(west - turn, south, east - turn, north);
        }
    }

    /// <summary>The first zoom that loses next to nothing of a level's detail.</summary>
    public int ZoomFor(double level) =>
        (int)Math.Clamp(Math.Ceiling(Math.Log2(World / Side / mapping.PixelSize) - level - 0.2), 0, ZoomLimit);

    /// <summary>The tiles that the image may touch. Across the antimeridian, columns run on past the map's edge.</summary>
    public PixelRect TileRange(int zoom) =>
        PixelsAt(zoom).Tiles() is var tiles ? tiles with { Width = Math.Min(tiles.Width, 1L << zoom) } : default;

    /// <summary>Where the pixels of a zoom lie.</summary>
    public static ImageGeoreference GridOf(int zoom) => new(Crs.WebMercator, ToMetres(zoom));

    /// <summary>
    /// A 256 × 256 picture, or null if the tile is empty or off the map. The caller disposes of it. A tile of twice the size is
    /// made of four from the next zoom, so there is one zoom past the limit.
    /// </summary>
    public Raster? Render(
        int zoom, long x, long y, DisplayStyle style, ReadSettings? settings = null, Resampling? resampling = null)
    {
        if (zoom is < 0 or > ZoomLimit + 1 || x < 0 || y < 0 || x >= 1L << zoom || y >= 1L << zoom)
        {
            return null;
        }

        var (tile, all) = (PixelRect.OfTile(x, y), PixelsAt(zoom));
        var part = Enumerable.Range(-2, 5).Aggregate(
            default(PixelRect), (found, turn) => found.Union(all.Offset(turn * ((long)Side << zoom), 0).Intersect(tile)));
        if (part.IsEmpty)
        {
            return null;
        }

        var toMetres = ToMetres(zoom);
        int level = LevelFor(part, toMetres);
        var toLevel = Affine.Scale(Math.ScaleB(1, -level));
        var source = style.Source(level, image.Bounds.Coarser(level), settings);
        var warper = new Warper(source, ToSource, resampling ?? Resampling.Bilinear) { Limits = region.Through(toLevel) };
        return warper.Render(part)?.PaddedTo(part, tile);

        void ToSource(Span<double> xs, Span<double> ys)
        {
            toMetres.Map(xs, ys);
            mapping.ToPixels(xs, ys);
            toLevel.Map(xs, ys);
        }
    }

    private static Affine ToMetres(int zoom) =>
        Math.ScaleB(World / Side, -zoom) is var size ? new(-World / 2, size, 0, World / 2, 0, -size) : default;

    private PixelRect PixelsAt(int zoom)
    {
        var box = mapping.Extent.Through(ToMetres(zoom).Invert());
        double Within(double row) => Math.Clamp(row, 0, (long)Side << zoom);
        return PixelRect.FromEdges(
            (long)Math.Floor(box.MinX + 0.25), (long)Math.Floor(Within(box.MinY + 0.25)),
            (long)Math.Ceiling(box.MaxX - 0.25), (long)Math.Ceiling(Within(box.MaxY - 0.25)));
    }

    /// <summary>Mercator's scale changes with latitude, so each tile measures its own.</summary>
    private int LevelFor(PixelRect part, Affine toMetres)
    {
        var (column, row) = Box.Of(part).Centre;
        double[] x = [column, column + 0.01, column], y = [row, row, row + 0.01];
        toMetres.Map(x, y);
        mapping.ToPixels(x, y);
        double size = 100 * GeoMapping.SideOfSquare(x, y), typical = toMetres.Xx / mapping.PixelSize;
        size = double.IsNormal(size) ? Math.Clamp(size, typical / 16, typical * 4) : typical;
        return Math.Clamp(SceneLayout.LevelFor(size), finestLevel, Limits.LevelMax);
    }
}
