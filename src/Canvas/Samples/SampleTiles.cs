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
                int width = samples.Width, left = Math.Min(i % width / 2 * 2, width - 2);
                int top = Math.Min(i / width / 2 * 2, (values.Length / width) - 2);
                double mean = left < 0 || top < 0 ? values[i] : SampleParents.Mean(values, coverage, (top * width) + left, width);
                result[i] = mean.IsOrdinary() ? mean : values[i] > 0 ? largest : least;
            }
        }

        return new Plane(result, samples.Width);
    }
}
