using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Samples;

/// <summary>Makes the planes that arithmetic works on from a tile's own samples.</summary>
internal static class SampleTiles
{
    /// <param name="samples">One plane for each band.</param>
    /// <param name="coverages">The pixel's alone, or one for each band before it.</param>
    public static PixelPlanes Premultiply(Plane[] samples, Plane[] coverages)
    {
        int bands = samples.Length;
        Plane[] planes = [.. samples, .. coverages.Map(plane => plane.Simplified())], kept = [.. samples];
        bool areSamplesNeeded = false;
        for (int band = 0; band < bands; band++)
        {
            var coverage = planes.CoverageOf(band, bands);
            bool isPlain = samples[band].Samples is not double[] values || SampleRules.AreAllPlain(values);
            var finite = (isPlain ? samples[band] : WithStandIns(samples[band], coverage)).Simplified();
            planes[band] = coverage.Is(1) ? finite : finite.Times(coverage).Simplified();
            kept[band] = isPlain ? finite : samples[band];
            areSamplesNeeded |= !isPlain || !(coverage.Is(1) || finite.IsZero);
        }

        return new PixelPlanes(bands, planes.Narrowed(bands), areSamplesNeeded ? kept : null);
    }

    /// <summary>Each sample as four, bit for bit.</summary>
    public static Plane Doubled(Plane samples)
    {
        if (samples.IsConstant)
        {
            return samples;
        }

        int width = 2 * samples.Width;
        double[] from = samples.As<double>(samples.Length), to = Plane.Allocate<double>(4 * from.Length);
        for (int row = 0, read = 0; row < to.Length; row += 2 * width)
        {
            for (int x = 0; x < width; x += 2)
            {
                to[row + x] = to[row + x + 1] = from[read++];
            }

            to.AsSpan(row, width).CopyTo(to.AsSpan(row + width));
        }

        return new Plane(to, width);
    }

    /// <summary>Picks each sample from one of two planes, bit for bit.</summary>
    public static Plane Choose(Plane condition, Plane whereSet, Plane elsewhere)
    {
        if (condition.IsConstant)
        {
            return condition.IsZero ? elsewhere : whereSet;
        }

        PlaneView isSet = condition, first = whereSet, second = elsewhere;
        double[] chosen = Plane.Allocate<double>(condition.Length);
        for (int i = 0; i < chosen.Length; i++)
        {
            chosen[i] = isSet[i] != 0 ? first[i] : second[i];
        }

        return new Plane(chosen, condition.Width);
    }

    /// <summary>
    /// An extreme sample stands in as the mean of the ordinary ones in its 2 × 2 block, so that it moves no mean. If the block
    /// has none, it stands in as the tile's largest or least.
    /// </summary>
    private static Plane WithStandIns(Plane samples, PlaneView coverage)
    {
        double[] values = samples.As<double>(samples.Length), result = Plane.Allocate<double>(values.Length);
        double least = double.PositiveInfinity, largest = double.NegativeInfinity;
        for (int i = 0; i < values.Length; i++)
        {
            bool counts = coverage[i] > 0 && values[i].IsOrdinary();
            result[i] = counts ? values[i] + 0.0 : 0;
            (least, largest) = counts ? (Math.Min(least, values[i]), Math.Max(largest, values[i])) : (least, largest);
        }

        for (int i = 0; i < values.Length && least <= largest; i++)
        {
            if (values[i].IsExtreme())
            {
                int corner = (i / samples.Width / 2 * 2 * samples.Width) + (i % samples.Width / 2 * 2);
                double mean = SampleParents.Mean(values, coverage, corner, samples.Width);
                result[i] = mean.IsOrdinary() ? mean : values[i] > 0 ? largest : least;
            }
        }

        return new Plane(result, samples.Width);
    }
}
