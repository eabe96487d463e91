using System.Numerics;
using System.Runtime.CompilerServices;

namespace TileEngine.Formats.Writing;

internal static class Halving
{
    /// <summary>Coverage-weighted means of 2 × 2 pixels. At an odd edge, what lies outside does not count.</summary>
    public static Raster Halve(this Raster pixels)
    {
        var half = new Raster((pixels.Width + 1) / 2, (pixels.Height + 1) / 2, pixels.Bands, pixels.Type);
        pixels.Type.Dispatch(new Means(pixels, half));
        return half;
    }

    private readonly struct Means(Raster pixels, Raster half) : ISampleAction
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            Span<T> from = pixels.Samples<T>(), to = half.Samples<T>();
            Span<float> coverage = pixels.IsOpaque ? default : pixels.Coverage, halfCoverage = coverage.IsEmpty ? default : half.EnsureCoverage();
            var (bands, width, isFloat) = (pixels.Bands, pixels.Width, typeof(T) == typeof(float) || typeof(T) == typeof(double));
            for (int y = 0, i = 0; y < half.Height; y++)
            {
                // Counting an edge pixel twice is the same as leaving the missing one out.
                int upper = 2 * y * width, lower = Math.Min((2 * y) + 1, pixels.Height - 1) * width;
                for (int x = 0; x < half.Width; x++, i++)
                {
                    int right = Math.Min((2 * x) + 1, width - 1);
                    int a = upper + (2 * x), b = upper + right, c = lower + (2 * x), d = lower + right;
                    float total = coverage.IsEmpty ? 4 : coverage[a] + coverage[b] + coverage[c] + coverage[d];
                    if (!coverage.IsEmpty)
                    {
                        halfCoverage[i] = total / 4;
                    }

                    for (int band = 0; band < bands; band++)
                    {
                        T p = from[(a * bands) + band], q = from[(b * bands) + band], r = from[(c * bands) + band], s = from[(d * bands) + band];

                        // Halves round up and down in turn, so that the levels do not drift.
                        to[(i * bands) + band] = total == 4 && !isFloat
                            ? T.CreateTruncating((Whole(p) + Whole(q) + Whole(r) + Whole(s) + 1 + ((x + y) & 1)) >> 2)
                            : coverage.IsEmpty ? T.CreateTruncating(Part(p, 0.25) + Part(q, 0.25) + Part(r, 0.25) + Part(s, 0.25))
                            : total == 0 ? T.Zero
                            : SampleTypes.Nearest<T>((Part(p, coverage[a]) + Part(q, coverage[b]) + Part(r, coverage[c]) + Part(s, coverage[d])) / total);
                    }
                }
            }
        }

        private static long Whole<T>(T value) where T : INumber<T> => long.CreateTruncating(value);

        private static double Part<T>(T value, double weight) where T : INumber<T> => weight > 0 ? double.CreateTruncating(value) * weight : 0;
    }
}
