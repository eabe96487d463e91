using System.Numerics;
using System.Runtime.InteropServices;

namespace TileEngine.Formats.Writing;

internal static class Halving
{
    /// <summary>
    /// Coverage-weighted means of 2 × 2 pixels, each band over its own data; or of codes, the commonest. At an odd edge, what
    /// lies outside does not count.
    /// </summary>
    public static Raster Halve(this Raster pixels, bool isCategorical)
    {
        var half = new Raster((pixels.Width + 1) / 2, (pixels.Height + 1) / 2, pixels.Bands, pixels.Type);
        if (isCategorical || pixels.HasGaps || pixels.MayHaveExtremes())
        {
            pixels.Type.Dispatch(new CarefulHalving(pixels, half, isCategorical));
        }
        else
        {
            pixels.Type.Dispatch(new Means(pixels, half));
        }

        return half;
    }

    private readonly struct Means(Raster pixels, Raster half) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            bool opaque = pixels.IsOpaque;
            var pairs = new PairSums(pixels.Bands, pixels.Type);
            for (int y = 0, width = pixels.Width; y < half.Height; y++)
            {
                // Counting an edge pixel twice is the same as leaving the missing one out.
                int upper = 2 * y, lower = Math.Min(upper + 1, pixels.Height - 1), end = (lower + 1) * width;
                if (!pixels.Type.IsFloat() && (opaque || Flattening.NextNotOpaque(pixels.Coverage[..end], upper * width) == end))
                {
                    int done = pairs.Halve(pixels.Row(upper), pixels.Row(lower), half.Row(y), y & 1), skip = done * pixels.Bands;
                    Span<T> above = Row<T>(pixels, upper)[(2 * skip)..], below = Row<T>(pixels, lower)[(2 * skip)..];
                    WholeRow(above, below, Row<T>(half, y)[skip..], pixels.Bands, (y + done) & 1);
                }
                else
                {
                    WeightedRow<T>(upper, lower, y, opaque);
                }
            }
        }

        private static Span<T> Row<T>(Raster raster, int y) where T : unmanaged => MemoryMarshal.Cast<byte, T>(raster.Row(y));

        /// <summary>Halves round up and down in turn, so that the levels do not drift.</summary>
        private static void WholeRow<T>(Span<T> upper, Span<T> lower, Span<T> means, int bands, int turn) where T : INumber<T>
        {
            for (int to = 0, left = 0; to < means.Length; left += bands, turn ^= 1)
            {
                int step = left + bands < upper.Length ? bands : 0;
                for (int end = to + bands; to < end; to++, left++)
                {
                    long sum = long.CreateTruncating(upper[left]) + long.CreateTruncating(upper[left + step])
                        + long.CreateTruncating(lower[left]) + long.CreateTruncating(lower[left + step]);
                    means[to] = T.CreateTruncating((sum + 1 + turn) >> 2);
                }
            }
        }

        private void WeightedRow<T>(int upper, int lower, int y, bool opaque) where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            Span<T> from = pixels.Samples<T>(), to = Row<T>(half, y);
            Span<float> coverage = opaque ? default : pixels.Coverage;
            var (width, bands, isFloat) = (pixels.Width, pixels.Bands, pixels.Type.IsFloat());
            for (int x = 0; x < half.Width; x++)
            {
                int step = (2 * x) + 1 < width ? 1 : 0, a = (upper * width) + (2 * x), c = (lower * width) + (2 * x);
                var (p, q, r, s) = opaque ? (1, 1, 1, 1) : (coverage[a], coverage[a + step], coverage[c], coverage[c + step]);
                double total = (double)p + q + r + s, scale = total > 0 ? 1 / total : 0;
                double turn = isFloat || ((x + y) & 1) == 1 ? 0 : -1e-3;
                for (int band = 0; band < bands; band++)
                {
                    int top = (a * bands) + band, bottom = (c * bands) + band;
                    to[(x * bands) + band] = SampleTypes.Nearest<T>(
                        turn + Part(from[top], p * scale) + Part(from[top + (step * bands)], q * scale)
                        + Part(from[bottom], r * scale) + Part(from[bottom + (step * bands)], s * scale));
                }

                if (!opaque)
                {
                    half.EnsureCoverage()[(y * half.Width) + x] = (float)(total / 4);
                }
            }
        }

        /// <summary>An empty pixel may hold NaN, which even a weight of zero would spread.</summary>
        private static double Part<T>(T value, double weight) where T : INumber<T> =>
            weight > 0 ? double.CreateTruncating(value) * weight : 0;
    }
}
