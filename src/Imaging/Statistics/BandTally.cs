namespace TileEngine.Imaging.Statistics;

/// <summary>What one band's data is like. With a count of 0, the rest means nothing.</summary>
/// <param name="Count">The pixels with ordinary data.</param>
/// <param name="Min">The least sample.</param>
/// <param name="Max">The greatest.</param>
/// <param name="Mean">Their mean.</param>
/// <param name="Deviation">Their standard deviation.</param>
/// <param name="Percentiles">The sample of the nearest rank for each of some percentages, in single precision.</param>
/// <param name="Histogram">Bars of equal width from the least sample to the greatest.</param>
internal sealed record BandStatistics(
    long Count, double Min, double Max, double Mean, double Deviation, Dictionary<int, double> Percentiles, uint[] Histogram);

/// <summary>
/// Counts one band in two passes and fixed memory. A percentile is found digit by digit: the first pass settles the upper half
/// of its bits, and the second the lower half. So it is exact, however far a few outliers lie from the rest.
/// </summary>
internal sealed class BandTally(int bins)
{
    public const int BytesMax = 12 * Digits * sizeof(uint);

    private const int Digits = 1 << 16;
    private const uint SignBit = 1u << 31;
    private static readonly int[] Percentages = [1, 2, 5, 25, 50, 75, 95, 98, 99];

    private readonly uint[] upperCounts = new uint[Digits], histogram = new uint[bins];
    private uint[]?[]? lowerCounts;
    private double min = double.MaxValue, max = double.MinValue, sum, squares;
    private long count;

    public void CountFirst(ReadOnlySpan<double> values)
    {
        double partSum = 0;
        foreach (double value in values)
        {
            if (value.IsOrdinary())
            {
                (min, max, partSum) = (Quick.Min(min, value), Quick.Max(max, value), partSum + value);
                upperCounts[KeyOf(value) >> 16]++;
                count++;
            }
        }

        sum += partSum;
    }

    /// <summary>Takes the same values again, once all have been counted.</summary>
    public void CountSecond(ReadOnlySpan<double> values)
    {
        var lower = lowerCounts ??= NewLowerCounts();
        double mean = sum / count, barsPerUnit = max > min ? bins / (max - min) : 0;
        foreach (double value in values)
        {
            if (value.IsOrdinary())
            {
                squares += (value - mean) * (value - mean);
                histogram[Math.Min((int)((value - min) * barsPerUnit), bins - 1)]++;
                uint key = KeyOf(value);
                if (lower[key >> 16] is { } counts)
                {
                    counts[key % Digits]++;
                }
            }
        }
    }

    public BandStatistics Result() => count == 0
        ? new(0, 0, 0, 0, 0, [], histogram)
        : new(count, min, max, sum / count, Math.Sqrt(squares / count), Percentages.ToDictionary(p => p, Percentile), histogram);

    /// <summary>Keys sort as their numbers do.</summary>
    private static uint KeyOf(double value)
    {
        uint bits = BitConverter.SingleToUInt32Bits((float)value);
        return bits >= SignBit ? ~bits : bits | SignBit;
    }

    /// <summary>The digit that holds a rank, and the rank among those with that digit.</summary>
    private static (uint Digit, long Rank) Find(uint[] counts, long rank)
    {
        uint digit = 0;
        while (rank >= counts[digit])
        {
            rank -= counts[digit++];
        }

        return (digit, rank);
    }

    private long RankOf(int percentage) => (long)Math.Round((count - 1) * (percentage / 100.0));

    private uint[]?[] NewLowerCounts()
    {
        var all = new uint[]?[Digits];
        foreach (int percentage in count == 0 ? [] : Percentages)
        {
            all[Find(upperCounts, RankOf(percentage)).Digit] ??= new uint[Digits];
        }

        return all;
    }

    private double Percentile(int percentage)
    {
        var (upper, rank) = Find(upperCounts, RankOf(percentage));
        uint key = (upper << 16) | Find(lowerCounts![upper]!, rank).Digit;
        return Math.Clamp(BitConverter.UInt32BitsToSingle(key >= SignBit ? key - SignBit : ~key), min, max);
    }
}
