using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Painting;

/// <summary>A region of a stored image with its top left at (x, y) of a level, one pixel to a pixel.</summary>
internal sealed class RegionPixels(ImageRegion region, int bands, FractionalLevel level, long x, long y) : IPixels
{
    public int Level => level.Whole;

    public PixelRect Area { get; } = level.ToWhole(region.Area with { X = x, Y = y });

    public bool Touches(PixelRect area) => true;

    public PixelPlanes? Read(PixelRect window)
    {
        if (level.IsWhole)
        {
            return region.Read(window.Offset(region.Area.X - x, region.Area.Y - y), 0, bands);
        }

        Taps across = Along(window.X, window.Width, x, region.Area.X), down = Along(window.Y, window.Height, y, region.Area.Y);
        return region.Read(Taps.Input(across, down), 0, bands).Map(plane => Taps.Apply(across, down, plane));
    }

    private Taps Along(long start, long count, long at, long regionStart)
    {
        var (pixel, fraction) = level.Place(at);
        return Taps.Box((int)count, regionStart, (start - pixel - fraction) / level.Scale, 1 / level.Scale);
    }
}
