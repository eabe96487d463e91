using System.Numerics;

namespace TileEngine.Formats.Writing;

/// <summary>Halves pixels whose samples cannot all be averaged: codes, gaps in single bands, and extreme floats.</summary>
internal readonly struct CarefulHalving(Raster pixels, Raster half, bool isCategorical) : ISampleAction
{
    public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        Span<T> from = pixels.Samples<T>(), to = half.Samples<T>();
        Span<float> coverage = pixels.Coverage, weights = stackalloc float[4];
        Span<int> places = stackalloc int[4];
        for (int y = 0, pixel = 0; y < half.Height; y++)
        {
            for (int x = 0; x < half.Width; x++, pixel++)
            {
                for (int i = 0; i < 4; i++)
                {
                    // Counting an edge pixel twice is the same as leaving the missing one out.
                    int row = Math.Min((2 * y) + (i >> 1), pixels.Height - 1);
                    places[i] = (row * pixels.Width) + Math.Min((2 * x) + (i & 1), pixels.Width - 1);
                    weights[i] = coverage.IsEmpty ? 1 : coverage[places[i]];
                }

                int first = isCategorical ? Commonest<T>(from, places, weights) : 0;
                for (int band = 0, at = pixel * half.Bands; band < half.Bands; band++, at++)
                {
                    if (!TryReduce(from, places, weights, first, band, out to[at]))
                    {
                        half.EnsureGaps()[at] = true;
                    }
                }

                if (!coverage.IsEmpty)
                {
                    half.EnsureCoverage()[pixel] = (float)(((double)weights[0] + weights[1] + weights[2] + weights[3]) / 4);
                }
            }
        }

        half.EmptyWholeGaps();
    }

    /// <summary>Which of four pixels has the samples that cover most; the first on a tie.</summary>
    private int Commonest<T>(ReadOnlySpan<T> samples, ReadOnlySpan<int> places, ReadOnlySpan<float> weights)
        where T : IEquatable<T>
    {
        var (best, most, bands) = (0, 0f, pixels.Bands);
        for (int i = 0; i < 4 && most < 2; i++)
        {
            float covered = 0;
            for (int other = i; other < 4 && weights[i] > 0; other++)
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
    private bool TryReduce<T>(Span<T> samples, Span<int> places, Span<float> weights, int first, int band, out T result)
        where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        var gaps = pixels.Gaps;
        var (sum, total, found) = (0.0, 0.0, false);
        result = T.Zero;
        for (int turn = 3; turn >= 0; turn--)
        {
            int i = (first + turn) & 3, at = (places[i] * pixels.Bands) + band;
            if (weights[i] > 0 && (gaps.IsEmpty || !gaps[at]))
            {
                (result, found) = (samples[at], true);
                double value = double.CreateTruncating(result);
                (sum, total) = value.IsOrdinary() ? (sum + (value * weights[i]), total + weights[i]) : (sum, total);
            }
        }

        result = total > 0 && !isCategorical ? SampleTypes.Nearest<T>(sum / total) : result;
        return found;
    }
}
