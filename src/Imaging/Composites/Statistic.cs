using System.Numerics;
using System.Runtime.InteropServices;
using TileEngine.Canvas;

namespace TileEngine.Imaging.Composites;

/// <summary>Turns a tile's dates into one tile, a run of samples at a time. It computes what numpy's nan functions do.</summary>
/// <param name="Method">For the latest, the dates must come newest first.</param>
/// <param name="Percentile">50 for the median.</param>
/// <param name="Format">The image's.</param>
internal sealed record Statistic(CompositeMethod Method, double Percentile, ImageFormat Format)
{
    private const int RunSamplesMax = 4096;

    private bool NeedsOrder => Method is CompositeMethod.Median or CompositeMethod.Percentile or CompositeMethod.Mode;

    /// <param name="stack">At least one date.</param>
    /// <param name="bytesMax">For the samples that are worked on together.</param>
    /// <param name="cancellation">Stops it.</param>
    public Raster Of(DateStack stack, long bytesMax, CancellationToken cancellation)
    {
        // An odd number of blocks keeps a table's rows from sharing the same lines of the processor's cache.
        int rows = NeedsOrder ? stack.Count : 1;
        int blocks = (int)Math.Min(RunSamplesMax, bytesMax / sizeof(double) / rows) / ColumnSorter.BlockColumns;
        int columns = (Math.Max(0, blocks - 1) | 1) * ColumnSorter.BlockColumns;
        using Scratch<double> table = new(rows * columns), values = new(columns), counts = new(columns);
        var sorter = NeedsOrder ? new ColumnSorter(rows) : null;
        var result = stack.NewResult();
        for (int first = 0; first < stack.Samples; first += columns)
        {
            cancellation.ThrowIfCancellationRequested();
            var run = values.Span[..Math.Min(columns, stack.Samples - first)];
            counts.Span.Clear();
            if (sorter is null)
            {
                Accumulate(stack, first, table.Span[..run.Length], counts.Span, run);
            }
            else
            {
                Rank(stack, first, sorter, table.Span[..(rows * run.Length)], counts.Span, run);
            }

            Write(run, result, first);
        }

        result.EmptyWholeGaps();
        return result;
    }

    private static Span<Vector<double>> Vectors(Span<double> values) => MemoryMarshal.Cast<double, Vector<double>>(values);

    /// <summary>Counts the values of a row, and puts another in the place of each NaN.</summary>
    private static void CountAndFill(Span<double> row, Span<double> counts, double filler)
    {
        Span<Vector<double>> values = Vectors(row), sums = Vectors(counts);
        for (int i = 0; i < values.Length; i++)
        {
            var isValue = Vector.Equals(values[i], values[i]);
            sums[i] += Vector.ConditionalSelect(isValue, Vector<double>.One, Vector<double>.Zero);
            values[i] = Vector.ConditionalSelect(isValue, values[i], new Vector<double>(filler));
        }
    }

    /// <summary>The lowest of the values that come most often in a sorted column.</summary>
    private static double Commonest(ReadOnlySpan<double> column, int stride, int count)
    {
        double best = column[0];
        for (int i = 1, length = 1, longest = 1; i < count; i++)
        {
            length = column[i * stride] == column[(i - 1) * stride] ? length + 1 : 1;
            (best, longest) = length > longest ? (column[i * stride], length) : (best, longest);
        }

        return best;
    }

    private static double Between(double low, double high, double share)
    {
        double step = high - low;
        return share == 0 || low == high ? low
            : share == 0.5 ? (low / 2) + (high / 2)
            : !double.IsFinite(step) ? (low * (1 - share)) + (high * share)
            : share < 0.5 ? low + (step * share)
            : high - (step * (1 - share));
    }

    private void Accumulate(DateStack stack, int first, Span<double> row, Span<double> counts, Span<double> result)
    {
        result.Fill(Method == CompositeMethod.Mean ? 0 : double.NaN);
        Span<Vector<double>> values = Vectors(row), kept = Vectors(result);
        for (int date = 0; date < stack.Count; date++)
        {
            stack.Read(date, first, row);
            if (Method == CompositeMethod.Mean)
            {
                CountAndFill(row, counts, 0);
            }

            for (int i = 0; i < kept.Length; i++)
            {
                kept[i] = Method switch
                {
                    CompositeMethod.Mean => kept[i] + values[i],
                    CompositeMethod.Min => Vector.MinNumber(kept[i], values[i]),
                    CompositeMethod.Max => Vector.MaxNumber(kept[i], values[i]),
                    _ => Vector.ConditionalSelect(Vector.Equals(kept[i], kept[i]), kept[i], values[i]),
                };
            }
        }

        for (int i = 0; Method == CompositeMethod.Mean && i < result.Length; i++)
        {
            result[i] /= counts[i];
        }
    }

    private void Rank(
        DateStack stack, int first, ColumnSorter sorter, Span<double> table, Span<double> counts, Span<double> result)
    {
        int columns = result.Length;
        for (int date = 0; date < stack.Count; date++)
        {
            var row = table.Slice(date * columns, columns);
            stack.Read(date, first, row);
            CountAndFill(row, counts, double.PositiveInfinity);
        }

        sorter.Sort(table, columns);
        for (int i = 0; i < columns; i++)
        {
            int count = (int)counts[i];
            result[i] = count == 0 ? double.NaN
                : Method == CompositeMethod.Mode ? Commonest(table[i..], columns, count)
                : AtPercentile(table[i..], columns, count);
        }
    }

    /// <summary>Between two codes there is no other, so classes take the lower.</summary>
    private double AtPercentile(ReadOnlySpan<double> column, int stride, int count)
    {
        double rank = (count - 1) * (Percentile / 100);
        int below = (int)rank, above = Math.Min(below + 1, count - 1);
        return Between(column[below * stride], column[above * stride], Format.IsCategorical ? 0 : rank - below);
    }

    /// <summary>Halves are rounded to even numbers: half of all medians end in one, so rounding up would bias them.</summary>
    private void Write(Span<double> values, Raster result, int first)
    {
        bool isFloat = Format.Type.IsFloat();
        for (int i = 0; i < values.Length; i++)
        {
            if (double.IsNaN(values[i]))
            {
                result.EnsureGaps()[first + i] = true;
                values[i] = 0;
            }

            values[i] = isFloat ? values[i] : Math.Round(values[i], MidpointRounding.ToEven);
        }

        result.Write(first, 1, values);
    }
}
