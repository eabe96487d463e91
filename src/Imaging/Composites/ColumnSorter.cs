using System.Numerics;
using System.Runtime.InteropServices;

namespace TileEngine.Imaging.Composites;

/// <summary>
/// Sorts each column of a table, many at a time, by Batcher's merge exchange (Knuth, algorithm 5.2.2M). Its steps do not depend
/// on the values, so they run on vectors and no branch is mispredicted.
/// </summary>
internal sealed class ColumnSorter
{
    /// <summary>A row's length must be a multiple of this. So many columns stay in the processor's cache.</summary>
    public const int BlockColumns = 16;

    private readonly List<(int Upper, int Lower)> exchanges = [];

    public ColumnSorter(int rows)
    {
        int half = (int)BitOperations.RoundUpToPowerOf2((uint)rows) / 2;
        for (int p = half; p > 0; p /= 2)
        {
            for (int q = half, remainder = 0, distance = p; distance > 0; (distance, q, remainder) = (q - p, q / 2, p))
            {
                for (int row = 0; row < rows - distance; row++)
                {
                    if ((row & p) == remainder)
                    {
                        exchanges.Add((row, row + distance));
                    }
                }
            }
        }
    }

    /// <param name="table">Row by row, with no NaN.</param>
    /// <param name="columns">The length of a row.</param>
    public void Sort(Span<double> table, int columns)
    {
        var vectors = MemoryMarshal.Cast<double, Vector<double>>(table);
        int stride = columns / Vector<double>.Count, block = BlockColumns / Vector<double>.Count;
        for (int start = 0; start < stride; start += block)
        {
            foreach (var (upper, lower) in CollectionsMarshal.AsSpan(exchanges))
            {
                var low = vectors.Slice((upper * stride) + start, block);
                var high = vectors.Slice((lower * stride) + start, block);
                for (int i = 0; i < low.Length; i++)
                {
                    (low[i], high[i]) = (Quick.Min(low[i], high[i]), Quick.Max(high[i], low[i]));
                }
            }
        }
    }
}
