namespace TileEngine.Mosaic.Balancing;

/// <summary>What one band of two scenes shows over the same ground.</summary>
internal readonly record struct BandFit(double MeanA, double MeanB, double SpreadA, double SpreadB, double Correlation)
{
    /// <summary>The ratio of the spreads, which unlike a regression is the same whichever scene comes first.</summary>
    public double Slope => SpreadA > 0 && SpreadB > 0 ? Math.Clamp(SpreadB / SpreadA, 1e-6, 1e6) : 1;
}

/// <summary>
/// Compares two scenes over their overlap, leaving out what only one of them shows: clouds, shadows, things that moved.
/// </summary>
internal static class OverlapFit
{
    private const int Refinements = 5;

    /// <summary>A sample agrees if it misses the fit by no more than this many times the median miss.</summary>
    private const double MissesMax = 3;

    /// <param name="a">Samples with their bands interleaved.</param>
    /// <param name="b">The other scene's, of the same places.</param>
    /// <param name="bands">Their number.</param>
    /// <param name="quantum">The step between sample values; a miss that small is always agreement.</param>
    public static BandFit[] Fit(float[] a, float[] b, int bands, double quantum)
    {
        // Least trimmed squares: refit to the better half, from two guesses, and keep whichever ends up closer.
        var robust = Enumerable.Range(0, bands).Select(band => Quartiles(a, b, bands, band)).ToArray();
        double[] units = [.. robust.Select(fit => Math.Max(Math.Max(Math.Sqrt(fit.SpreadA * fit.SpreadB), quantum), 1e-30))];
        double floor = units.Sum(unit => quantum / unit);
        var misses = new double[a.Length / bands];
        var (best, bestMiss) = (robust, double.PositiveInfinity);
        foreach (var guess in (BandFit[][])[robust, [.. robust.Select((_, band) => Shifted(a, b, bands, band))]])
        {
            var fits = guess;
            for (int step = 0; step < Refinements; step++)
            {
                double median = MeasureMisses(a, b, fits, units, misses);
                fits = Moments(a, b, bands, misses, Math.Max(median, floor));
            }

            double miss = MeasureMisses(a, b, fits, units, misses);
            (best, bestMiss) = miss < bestMiss ? (fits, miss) : (best, bestMiss);
        }

        for (int step = 0; step < 2; step++)
        {
            double median = MeasureMisses(a, b, best, units, misses);
            best = Moments(a, b, bands, misses, Math.Max(MissesMax * median, floor));
        }

        return best;
    }

    private static BandFit Quartiles(float[] a, float[] b, int bands, int band)
    {
        double[] first = Sorted(a.Length / bands, i => a[(i * bands) + band]);
        double[] second = Sorted(first.Length, i => b[(i * bands) + band]);
        int low = first.Length / 4, middle = first.Length / 2, high = first.Length * 3 / 4;
        return new BandFit(first[middle], second[middle], first[high] - first[low], second[high] - second[low], 0);
    }

    private static BandFit Shifted(float[] a, float[] b, int bands, int band)
    {
        double[] differences = Sorted(a.Length / bands, i => (double)b[(i * bands) + band] - a[(i * bands) + band]);
        return new BandFit(0, differences[differences.Length / 2], 1, 1, 0);
    }

    private static double[] Sorted(int count, Func<int, double> value)
    {
        double[] values = [.. Enumerable.Range(0, count).Select(value)];
        Array.Sort(values);
        return values;
    }

    /// <summary>Returns the median.</summary>
    private static double MeasureMisses(float[] a, float[] b, BandFit[] fits, double[] units, double[] misses)
    {
        Array.Clear(misses);
        for (int band = 0; band < fits.Length; band++)
        {
            var fit = fits[band];
            double slope = fit.Slope, scale = 1 / (units[band] * Math.Sqrt(slope));
            for (int i = 0, at = band; i < misses.Length; i++, at += fits.Length)
            {
                misses[i] += Math.Abs(b[at] - fit.MeanB - (slope * (a[at] - fit.MeanA))) * scale;
            }
        }

        double[] sorted = [.. misses];
        Array.Sort(sorted);
        return sorted[sorted.Length / 2];
    }

    private static BandFit[] Moments(float[] a, float[] b, int bands, double[] misses, double missMax)
    {
        var fits = new BandFit[bands];
        for (int band = 0; band < bands; band++)
        {
            double count = 0, sumA = 0, sumB = 0, squaresA = 0, squaresB = 0, products = 0;
            for (int i = 0, at = band; i < misses.Length; i++, at += bands)
            {
                if (misses[i] <= missMax)
                {
                    (count, sumA, sumB) = (count + 1, sumA + a[at], sumB + b[at]);
                }
            }

            double meanA = sumA / count, meanB = sumB / count;
            for (int i = 0, at = band; i < misses.Length; i++, at += bands)
            {
                if (misses[i] <= missMax)
                {
                    double x = a[at] - meanA, y = b[at] - meanB;
                    (squaresA, squaresB, products) = (squaresA + (x * x), squaresB + (y * y), products + (x * y));
                }
            }

            double correlation = squaresA * squaresB > 0 ? products / Math.Sqrt(squaresA * squaresB) : 0;
            fits[band] = new BandFit(meanA, meanB, Math.Sqrt(squaresA / count), Math.Sqrt(squaresB / count), correlation);
        }

        return fits;
    }
}
