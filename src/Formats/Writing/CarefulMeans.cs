using System.Numerics;

namespace TileEngine.Formats.Writing;

/// <summary>Makes one pixel of several whose samples cannot all be averaged: codes, gaps in single bands, and extremes.</summary>
internal readonly ref struct CarefulMeans<T>(Raster pixels, Raster result, bool isCategorical)
    where T : unmanaged, INumber<T>, IMinMaxValue<T>
{
    private readonly ReadOnlySpan<T> samples = pixels.Samples<T>();
    private readonly ReadOnlySpan<bool> gaps = pixels.Gaps;
    private readonly Span<T> means = result.Samples<T>();
    private readonly int bands = pixels.Bands;

    /// <summary>Sets the samples of one of the result's pixels from those at some places. Its coverage is the caller's.</summary>
    public void Reduce(scoped ReadOnlySpan<int> places, scoped ReadOnlySpan<double> weights, int pixel)
    {
        int first = isCategorical ? Commonest(places, weights) : 0;
        for (int band = 0, at = pixel * bands; band < bands; band++, at++)
        {
            if (!TryReduce(places, weights, first, band, out means[at]))
            {
                result.EnsureGaps()[at] = true;
            }
        }
    }

    /// <summary>Which of the pixels has the samples that cover most; the first on a tie.</summary>
    private int Commonest(scoped ReadOnlySpan<int> places, scoped ReadOnlySpan<double> weights)
    {
        var (best, most, total) = (0, 0.0, 0.0);
        foreach (double weight in weights)
        {
            total += weight;
        }

        for (int i = 0; i < places.Length && 2 * most < total; i++)
        {
            double covered = 0;
            for (int other = i; other < places.Length && weights[i] > 0; other++)
            {
                bool isSame = samples.Slice(places[i] * bands, bands).SequenceEqual(samples.Slice(places[other] * bands, bands));
                covered += isSame ? weights[other] : 0;
            }

            (best, most) = covered > most ? (i, covered) : (best, most);
        }

        return best;
    }

    /// <summary>
    /// The mean of a band's ordinary samples; else, and for codes, its first sample from pixel <paramref name="first"/> on.
    /// False if it has none.
    /// </summary>
    private bool TryReduce(scoped ReadOnlySpan<int> places, scoped ReadOnlySpan<double> weights, int first, int band, out T mean)
    {
        var (sum, total, found) = (0.0, 0.0, false);
        mean = T.Zero;
        for (int turn = first + places.Length - 1; turn >= first; turn--)
        {
            int i = turn < places.Length ? turn : turn - places.Length, at = (places[i] * bands) + band;
            if (weights[i] > 0 && (gaps.IsEmpty || !gaps[at]))
            {
                (mean, found) = (samples[at], true);
                double value = double.CreateTruncating(mean);
                (sum, total) = value.IsOrdinary() ? (sum + (value * weights[i]), total + weights[i]) : (sum, total);
            }
        }

        mean = total > 0 && !isCategorical ? SampleTypes.Nearest<T>(sum / total) : mean;
        return found;
    }
}
