namespace TileEngine.Mosaic.Record;

/// <summary>
/// Which scene shows where. Each level that has scenes has labels of its own, and where several have one, the finest counts.
/// Thread-safe.
/// </summary>
internal abstract class LabelLevels
{
    /// <summary>The coarsest first.</summary>
    public abstract IReadOnlyList<int> Levels { get; }

    public abstract LabelTile Tile(int level, long x, long y);

    /// <summary>At least those of a rectangle of tiles that are not empty.</summary>
    public abstract IEnumerable<(long X, long Y)> TilesIn(int level, PixelRect tiles);

    /// <summary>Sets the part of a window that lies in a rectangle.</summary>
    public static void Fill(Span<int> labels, PixelRect window, PixelRect area, int label)
    {
        var part = area.Intersect(window);
        for (long y = part.Y; y < part.Bottom; y++)
        {
            Row(labels, window, part, y).Fill(label);
        }
    }

    /// <summary>One row of a rectangle inside a window.</summary>
    public static Span<int> Row(Span<int> labels, PixelRect window, PixelRect part, long y) =>
        labels.Slice((int)(((y - window.Y) * window.Width) + part.X - window.X), (int)part.Width);

    /// <summary>Rectangles of one label each, that together hold the labelled pixels in a rectangle of a level.</summary>
    /// <param name="level">One of <see cref="Levels"/>.</param>
    /// <param name="area">The rectangle.</param>
    /// <param name="relabel">Applied first. Labels that it makes equal give fewer rectangles, and 0 gives none.</param>
    public IEnumerable<(int Label, PixelRect Area)> Stretches(int level, PixelRect area, Func<int, int>? relabel = null)
    {
        foreach (var (x, y) in TilesIn(level, area.Tiles()))
        {
            var tile = relabel is null ? Tile(level, x, y) : Tile(level, x, y).Map(relabel);
            foreach (var (label, stretch) in tile.Stretches())
            {
                if (stretch.Offset(x * LabelTile.Side, y * LabelTile.Side).Intersect(area) is { IsEmpty: false } part)
                {
                    yield return (label, part);
                }
            }
        }
    }

    /// <summary>The label at the middle of a pixel of any level.</summary>
    public int At(int level, long x, long y)
    {
        foreach (int own in Levels.Reverse())
        {
            var area = new PixelRect(x, y, 1, 1).Coarser(own - level);
            var (column, row) = (area.X + (area.Width / 2), area.Y + (area.Height / 2));
            if (Tile(own, column >> 8, row >> 8).At((int)(column & 255), (int)(row & 255)) is > 0 and var label)
            {
                return label;
            }
        }

        return 0;
    }
}
