using TileEngine.Canvas;
using TileEngine.Formats.Colour;
using TileEngine.Formats.Writing;
using TileEngine.Imaging;
using TileEngine.Imaging.Rendering;
using TileEngine.Imaging.Scenes;
using TileEngine.Imaging.Spheres;
using TileEngine.Serving.Drawing;

namespace TileEngine.Serving;

/// <summary>A snapshot, with what is worth working out only once for all its tiles. A race just works it out twice.</summary>
internal sealed class ServedImage(ImageSnapshot snapshot)
{
    private readonly PictureColours?[] colours = new PictureColours?[Enum.GetValues<PictureFormat>().Length];
    private readonly LruCache<string, DisplayStyle> styles = new(weightMax: 8);
    private bool? isOnGlobe;

    public ImageSnapshot Snapshot => snapshot;

    public WebMercatorTiles Mercator => field ??= new WebMercatorTiles(snapshot);

    public CubeTiles Cube => field ??= new CubeTiles(snapshot);

    public GlobePlace Globe => field ??= GlobePlace.Of(snapshot);

    /// <summary>Whether <see cref="Globe"/> can be had.</summary>
    public bool IsOnGlobe => isOnGlobe ??= HasGlobe();

    /// <summary>The first level on which the image fits a tile.</summary>
    public int OverviewLevel => new ImageSummary(snapshot.Name, snapshot.Version, snapshot.Format, snapshot.Bounds).OverviewLevel;

    /// <summary>The memory that reading a tile with all its bands takes.</summary>
    public long TileReadBytes => snapshot.EstimateReadBytes(0, PixelRect.OfTile(0, 0));

    public ImageProperties Properties => field ??= ImageProperties.Read(snapshot.Properties);

    /// <summary>The memory that drawing a tile takes. A style that is not known yet may have to survey all the bands.</summary>
    public long TileDrawingBytes(DrawOptions options) => styles.TryGet(options.DisplayKey, out var style)
        ? style.EstimateBytes(0, PixelRect.OfTile(0, 0), new ReadSettings { Smooth = options.Smooth })
        : TileReadBytes;

    public DisplayStyle Style(DrawOptions options)
    {
        if (!styles.TryGet(options.DisplayKey, out var style))
        {
            styles.Set(options.DisplayKey, style = new DisplayStyle(snapshot, options.Display, options.Expression), 1);
        }

        return style;
    }

    /// <summary>With the colour profile, if that still describes the picture.</summary>
    public PictureColours Colours(DrawOptions options, PictureFormat format) => Style(options).Profile is { } profile
        ? colours[(int)format] ??= PictureColours.OfTiles(profile, format)
        : PictureColours.Plain;

    public PixelRect TileRange(int level)
    {
        Limits.CheckLevel(level);
        return snapshot.Bounds.Coarser(level).Tiles();
    }

    public PixelRect TileArea(int level, long x, long y)
    {
        var range = TileRange(level);
        if (x < range.X || y < range.Y || x >= range.Right || y >= range.Bottom)
        {
            string tiles = $"{range.X},{range.Y} to {range.Right - 1},{range.Bottom - 1}";
            throw new TileOutOfRangeException($"level {level} of '{snapshot.Name}' has tiles {tiles}, not {x},{y}");
        }

        return PixelRect.OfTile(x, y);
    }

    private bool HasGlobe()
    {
        try
        {
            return Globe is not null;
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.BadInput)
        {
            return false;
        }
    }
}
