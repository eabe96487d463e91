using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>The numbers around a pixel that are known before it.</summary>
internal readonly record struct Neighbours(long West, long North, long NorthWest, long NorthEast, long WestWest, long NorthNorth)
{
    public const int TermCount = 5;

    /// <summary>Where the plane through west, north and north-west passes the pixel.</summary>
    public long Plane => West + North - NorthWest;

    /// <summary>Midway between west and north-east. Unlike a prediction, it cannot run away across a wide hole.</summary>
    public long Between => (West >> 1) + (NorthEast >> 1) + (West & NorthEast & 1);

    /// <summary>Two slopes, and three bends that vanish on any plane.</summary>
    public (long Across, long Down, long WestBend, long NorthBend, long EastBend) Terms
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            long across = North - NorthWest, down = West - NorthWest;
            return (across, down, West - WestWest - across, North - NorthNorth - down, NorthEast - North - across);
        }
    }
}

/// <summary>
/// Predicts a number as its neighbours' plane plus their terms, with weights in 64ths. Smooth ground wants the bends added, and
/// noise wants the slopes taken away. The arithmetic wraps, so it is reversible whatever the weights.
/// </summary>
internal readonly record struct SamplePredictor(sbyte Across, sbyte Down, sbyte WestBend, sbyte NorthBend, sbyte EastBend)
{
    public const int WeightBits = 6;

    private const int One = 1 << WeightBits, Count = Neighbours.TermCount;

    /// <summary>The number to the west, for runs of one value.</summary>
    public static SamplePredictor West { get; } = new(-One, 0, 0, 0, 0);

    public static SamplePredictor Read(ref ByteReader reader) =>
        new((sbyte)reader.Byte(), (sbyte)reader.Byte(), (sbyte)reader.Byte(), (sbyte)reader.Byte(), (sbyte)reader.Byte());

    /// <summary>Least squares, with each pixel weighted down by the size of its errors so that cliffs do not decide.</summary>
    public static SamplePredictor Fit(List<(long Number, Neighbours Around)> probes)
    {
        var equations = new double[Count, Count + 1];
        var sums = MemoryMarshal.CreateSpan(ref equations[0, 0], equations.Length);
        foreach (var (number, around) in probes)
        {
            var (across, down, westBend, northBend, eastBend) = around.Terms;
            ReadOnlySpan<double> row = [across, down, westBend, northBend, eastBend, number - around.Plane];
            double size = 1 + Math.Abs(row[2]) + Math.Abs(row[3]) + Math.Abs(row[4]) + Math.Abs(row[5]);
            for (int i = 0; i < Count; i++)
            {
                double weighted = row[i] / (size * size);
                for (int j = 0; j <= Count; j++)
                {
                    sums[(i * (Count + 1)) + j] += weighted * row[j];
                }
            }
        }

        Solve(equations);
        return new(Weight(0), Weight(1), Weight(2), Weight(3), Weight(4));

        sbyte Weight(int term) => sbyte.CreateSaturating(Math.Round(One * equations[term, Count] / equations[term, term]));
    }

    public void Write(ByteWriter writer) =>
        writer.Raw([(byte)Across, (byte)Down, (byte)WestBend, (byte)NorthBend, (byte)EastBend]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Predict(Neighbours around)
    {
        var (across, down, westBend, northBend, eastBend) = around.Terms;
        long known = (Across * across) + (EastBend * eastBend) + (One / 2);
        return around.Plane + ((known + (Down * down) + (WestBend * westBend) + (NorthBend * northBend)) >> WeightBits);
    }

    /// <summary>
    /// Undoes <see cref="Predict"/> along a row. What the rows above contribute is found with vectors, so that each number waits
    /// for just one multiplication by the last.
    /// </summary>
    /// <param name="codes">The folded errors: whole vectors.</param>
    /// <param name="above">The row above, with one more number at either end.</param>
    /// <param name="twoAbove">The one above that, likewise.</param>
    /// <param name="numbers">Gets the row.</param>
    [SkipLocalsInit]
    public void Restore(ReadOnlySpan<ulong> codes, ReadOnlySpan<long> above, ReadOnlySpan<long> twoAbove, Span<long> numbers)
    {
        Span<long> known = stackalloc long[numbers.Length];
        long ofNorth = Across - EastBend - EastBend - WestBend + NorthBend;
        long ofNorthWest = EastBend - Across - Down + WestBend + NorthBend;
        for (int x = 0; x < numbers.Length; x += Vector<long>.Count)
        {
            Vector<long> northWest = new(above[x..]), north = new(above[(x + 1)..]), northEast = new(above[(x + 2)..]);
            var sum = (north * ofNorth) + (northWest * ofNorthWest) + (northEast * EastBend)
                - (new Vector<long>(twoAbove[(x + 1)..]) * NorthBend);
            (sum + new Vector<long>(One / 2)).CopyTo(known[x..]);
            var code = new Vector<ulong>(codes[x..]).As<ulong, long>();
            (north - northWest + ((code >>> 1) ^ -(code & Vector<long>.One))).CopyTo(numbers[x..]);
        }

        long west = above[0], westWest = west, ofWest = Down + WestBend - NorthBend, ofWestWest = WestBend;
        for (int x = 0; x < numbers.Length; x++)
        {
            long earlier = known[x] - (ofWestWest * westWest), plain = numbers[x] + west;
            westWest = west;
            numbers[x] = west = plain + ((earlier + (ofWest * west)) >> WeightBits);
        }
    }

    /// <summary>Gauss-Jordan elimination, down to the diagonal. Damping gives a term that says nothing no weight.</summary>
    private static void Solve(double[,] equations)
    {
        for (int pivot = 0; pivot < Count; pivot++)
        {
            equations[pivot, pivot] += 1e-3;
            for (int row = 0; row < Count; row++)
            {
                double factor = row == pivot ? 0 : equations[row, pivot] / equations[pivot, pivot];
                for (int column = 0; column <= Count; column++)
                {
                    equations[row, column] -= factor * equations[pivot, column];
                }
            }
        }
    }
}
