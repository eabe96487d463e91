using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes;

/// <summary>One file on an image's grid: read as it is if its pixels are the grid's, else through a warp.</summary>
internal sealed class FileScene : IScene
{
    private readonly IRasterReader reader;
    private readonly Warper? warper;
    private readonly PixelRect whole;

    public FileScene(IRasterReader reader, Placement placement, Resampling resampling)
    {
        (this.reader, Level, Area, whole) = (reader, placement.Level, placement.Area, placement.Area);
        if (placement.Map is { } map)
        {
            var source = new PixelSource(
                new PixelRect(0, 0, reader.Info.Width, reader.Info.Height), reader.Info.Bands, reader.Info.Type, ReadFile);
            var kernel = placement.IsMirror ? Resampling.Nearest : resampling;
            warper = new Warper(source, map.ToFile, kernel) { Limits = placement.Limits };
        }
    }

    public string Name => reader.Info.Path;

    public int Level { get; }

    public PixelRect Area { get; private set; }

    /// <summary>Leaves out what lies outside a rectangle of its level. Call it before any read.</summary>
    public FileScene CroppedTo(PixelRect kept)
    {
        Area = Area.Intersect(kept);
        return this;
    }

    public Raster? Read(PixelRect area)
    {
        var inside = area.Intersect(Area);
        var pixels = inside.IsEmpty ? null : warper is null ? ReadFile(inside.Offset(-whole.X, -whole.Y)) : warper.Render(inside);
        if (pixels is null or { IsTransparent: true })
        {
            pixels?.Dispose();
            return null;
        }

        return pixels.PaddedTo(inside, area);
    }

    private Raster ReadFile(PixelRect window) => reader.Read((int)window.X, (int)window.Y, (int)window.Width, (int)window.Height);
}
