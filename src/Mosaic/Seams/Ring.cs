using TileEngine.Mosaic.Solvers;

namespace TileEngine.Mosaic.Seams;

/// <summary>The grid of a mask whose layer spans a full turn, so that its last column lies beside its first.</summary>
/// <param name="width">Of the grid, with its margins.</param>
internal sealed class Ring(int width)
{
    private const int Margin = SeamMask.Margin;

    private int Columns => width - (2 * Margin);

    /// <summary>A copy that is turned halfway, which puts the join in the middle.</summary>
    public T[] Turned<T>(T[] cells) => Rotated(cells, Columns / 2);

    public T[] TurnedBack<T>(T[] cells) => Rotated(cells, Columns - (Columns / 2));

    /// <summary>As <see cref="NearestSites.Distances"/>, by the shorter way round.</summary>
    public float[] Distances(byte[] cells, byte site)
    {
        float[] across = TurnedBack(NearestSites.Distances(Turned(cells), site, width));
        float[] distances = [.. NearestSites.Distances(cells, site, width).Zip(across, Math.Min)];
        Close(distances.AsSpan());
        return distances;
    }

    /// <summary>The two cells of each row that meet at the join.</summary>
    public IEnumerable<(int First, int Last)> Join(int cellCount) =>
        Enumerable.Range(0, cellCount / width).Select(row => ((row * width) + Margin, ((row + 1) * width) - Margin - 1));

    /// <summary>Fills each margin with the cells from the other end.</summary>
    private void Close<T>(Span<T> cells)
    {
        for (int start = 0; start < cells.Length; start += width)
        {
            var row = cells.Slice(start, width);
            row.Slice(Columns, Margin).CopyTo(row);
            row.Slice(Margin, Margin).CopyTo(row[^Margin..]);
        }
    }

    private T[] Rotated<T>(T[] cells, int columns)
    {
        T[] rotated = [.. cells];
        for (int start = Margin; start < cells.Length; start += width)
        {
            Array.Copy(cells, start, rotated, start + columns, Columns - columns);
            Array.Copy(cells, start + Columns - columns, rotated, start, columns);
        }

        return rotated;
    }
}
