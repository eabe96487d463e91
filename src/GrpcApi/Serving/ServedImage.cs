using Grpc.Core;
using TileEngine.Canvas;
using TileEngine.GrpcApi.Caching;
using TileEngine.Worker;
using TileEngine.Worker.Rendering;
using TileEngine.Worker.Scenes;

namespace TileEngine.GrpcApi.Serving;

/// <summary>A snapshot, with what is worth working out only once for all its tiles. A race just works it out twice.</summary>
internal sealed class ServedImage(ImageSnapshot snapshot, PlainTiles? plainTiles = null)
{
    /// <summary>A larger colour profile would outweigh the tile that carries it.</summary>
    private const int ProfileBytesMax = 8 << 10;

    private readonly LruCache<string, DisplayStyle> styles = new(weightMax: 8);

    public ImageSnapshot Snapshot => snapshot;

    public WebMercatorTiles Mercator => field ??= new WebMercatorTiles(snapshot);

    /// <summary>The first level on which the image fits a tile.</summary>
    public int OverviewLevel => new ImageSummary(snapshot.Name, snapshot.Version, snapshot.Format, snapshot.Bounds).OverviewLevel;

    private ImageProperties Properties => field ??= ImageProperties.Read(snapshot.Properties);

    public Raster Read(double level, PixelRect area, ReadSettings settings) =>
        (settings is { Smooth: false, Type: null } && double.IsInteger(level)
            ? plainTiles?.TryRead(snapshot, (int)level, area)
            : null)
        ?? snapshot.ReadRegion(level, area, settings);

    public Raster Render(DisplayStyle style, double level, PixelRect area, ReadSettings settings) =>
        style.IsPassThrough ? Read(level, area, settings) : style.Render(level, area, settings);

    public DisplayStyle Style(Look look)
    {
        if (!styles.TryGet(look.DisplayKey, out var style))
        {
            styles.Set(look.DisplayKey, style = new DisplayStyle(snapshot, look.Display), 1);
        }

        return style;
    }

    /// <summary>The colour profile, if it still describes the picture.</summary>
    public byte[]? Profile(Look look, int bands) =>
        look.Display is null && bands == snapshot.Format.Bands && Properties.IccProfile is { Length: <= ProfileBytesMax } profile
            ? profile
            : null;

    public PixelRect TileRange(int level)
    {
        Limits.CheckLevel(level);
        return snapshot.Bounds.Coarser(level).Tiles();
    }

    public PixelRect TileArea(int level, long x, long y) =>
        TileRange(level) is var range && x >= range.X && y >= range.Y && x < range.Right && y < range.Bottom
            ? PixelRect.OfTile(x, y)
            : throw Failures.Refusal(StatusCode.OutOfRange,
                $"level {level} of '{snapshot.Name}' has tiles {range.X},{range.Y} to {range.Right - 1},{range.Bottom - 1}, not {x},{y}");
}
