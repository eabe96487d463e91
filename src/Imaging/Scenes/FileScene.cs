using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes;

/// <summary>One file on an image's grid: read as it is if its pixels are the grid's, else through a warp.</summary>
internal sealed class FileScene : IScene
{
    private readonly IRasterReader reader;
    private readonly Warper? warper;
    private readonly PixelRect whole;

    /// <param name="reader">The file.</param>
    /// <param name="placement">Its place.</param>
    /// <param name="resampling">Is used if it is off the grid.</param>
    /// <param name="kept">A rectangle of its level, outside which it is left out.</param>
    public FileScene(IRasterReader reader, Placement placement, Resampling resampling, PixelRect? kept = null)
    {
        (this.reader, Level, whole) = (reader, placement.Level, placement.Area);
        Area = whole.Intersect(kept ?? whole);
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

    public PixelRect Area { get; }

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
