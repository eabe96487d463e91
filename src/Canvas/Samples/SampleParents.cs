using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Samples;

/// <summary>
/// Halves a tile of samples. A page does not hold its parent, but a reader needs it under coarser edits, so these rules are
/// part of the format.
/// </summary>
internal static class SampleParents
{
    /// <param name="tile">An even number of pixels each way.</param>
    /// <param name="rules">The image's.</param>
    public static PixelPlanes Of(PixelPlanes tile, SampleRules rules)
    {
        var samples = tile.FindSamples().Select((plane, band) => Halve(plane, tile.CoverageOf(band), rules));
        return SampleTiles.Premultiply([.. samples], tile.Coverages.Map(HalveCoverage));
    }

    /// <summary>
    /// The mean of a block's ordinary samples, weighted by their coverage. If it has none, its first covered sample, or 0.
    /// </summary>
    public static double Mean(double[] samples, PlaneView coverage, int corner, int width)
    {
        double sum = 0, total = 0, first = 0;
        for (int phase = 3; phase >= 0; phase--)
        {
            int at = Place(corner, width, phase);
            if (coverage[at] > 0)
            {
                first = samples[at];
                if (first.IsOrdinary())
                {
                    (sum, total) = (sum + (first * coverage[at]), total + coverage[at]);
                }
            }
        }

        return total > 0 ? sum / total : first;
    }

    private static int Place(int corner, int width, int phase) => corner + (phase & 1) + ((phase >> 1) * width);

    private static Plane HalveCoverage(Plane coverage)
    {
        if (coverage.IsConstant)
        {
            return coverage;
        }

        double[] from = coverage.As<double>(coverage.Length), to = Plane.Allocate<double>(from.Length / 4);
        for (int i = 0, width = coverage.Width; i < to.Length; i++)
        {
            int corner = (2 * i) + (2 * i / width * width);
            to[i] = (from[corner] + from[corner + 1] + (from[corner + width] + from[corner + width + 1])) * 0.25;
        }

        return new Plane(to, coverage.Width / 2);
    }

    private static Plane Halve(Plane samples, Plane coverage, SampleRules rules)
    {
        if (samples.IsConstant && (coverage.Is(1) || samples.IsZero))
        {
            return samples;
        }

        if (samples.IsConstant && coverage.IsConstant)
        {
            return coverage.Value > 0 ? samples : Plane.Zero;
        }

        int width = Math.Max(samples.Width, coverage.Width);
        double[] from = samples.As<double>(Math.Max(samples.Length, coverage.Length));
        double[] to = Plane.Allocate<double>(from.Length / 4);
        PlaneView weights = coverage;
        bool mayBePlain = Avx2.IsSupported && coverage.Is(1) && rules.Type.IsFloat() && !rules.IsCategorical && width % 8 == 0;
        for (int i = 0, row = 0; row < from.Length; row += 2 * width)
        {
            if (mayBePlain && TryHalvePlainRows(from.AsSpan(row, 2 * width), to.AsSpan(i, width / 2), rules.Type))
            {
                i += width / 2;
                continue;
            }

            for (int corner = row; corner < row + width; corner += 2)
            {
                to[i++] = AreAlike(from, weights, corner, width, out double shared) ? shared
                    : rules.IsCategorical ? Commonest(from, weights, corner, width)
                    : rules.Round(Mean(from, weights, corner, width));
            }
        }

        return new Plane(to, width / 2);
    }

    /// <summary>The vector twin of the rules for two opaque rows of floats. False if a sample may not be ordinary.</summary>
    private static bool TryHalvePlainRows(ReadOnlySpan<double> rows, Span<double> means, SampleType type)
    {
        Vector256<double> arePlain = Vector256<double>.AllBitsSet, limit = Vector256.Create(ExtremeSamples.MagnitudeMin / 2);
        for (int x = 0, width = 2 * means.Length; x < width; x += 8)
        {
            Vector256<double> p = Vector256.LoadUnsafe(in rows[x]), q = Vector256.LoadUnsafe(in rows[x + 4]);
            Vector256<double> r = Vector256.LoadUnsafe(in rows[width + x]), s = Vector256.LoadUnsafe(in rows[width + x + 4]);
            Vector256<double> a = Avx.UnpackLow(p, q), b = Avx.UnpackHigh(p, q);
            Vector256<double> c = Avx.UnpackLow(r, s), d = Avx.UnpackHigh(r, s);
            arePlain &= Vector256.LessThan(Vector256.Abs(a) + Vector256.Abs(b) + Vector256.Abs(c) + Vector256.Abs(d), limit);
            var mean = Avx.Add(Avx.Add(Vector256<double>.Zero, d) + c + b, a) / 4;
            mean = type == SampleType.Float32 ? Avx.ConvertToVector256Double(Avx.ConvertToVector128Single(mean)) : mean;
            var areAlike = Vector256.Equals(((a ^ b) | (a ^ c) | (a ^ d)).AsInt64(), default).AsDouble();
            Avx2.Permute4x64(Vector256.ConditionalSelect(areAlike, a, mean), 0b11_01_10_00).StoreUnsafe(ref means[x / 2]);
        }

        return arePlain.ExtractMostSignificantBits() == 0b1111;
    }

    /// <summary>Whether a block's covered samples all have the same bits. An empty block shares its NaN, or 0.</summary>
    private static bool AreAlike(double[] samples, PlaneView coverage, int corner, int width, out double shared)
    {
        shared = double.IsNaN(samples[corner]) && double.IsNaN(samples[corner + width + 1]) ? samples[corner] : 0;
        for (int phase = 0, found = 0; phase < 4; phase++)
        {
            int at = Place(corner, width, phase);
            if (coverage[at] > 0)
            {
                if (found++ > 0 && BitConverter.DoubleToInt64Bits(samples[at]) != BitConverter.DoubleToInt64Bits(shared))
                {
                    return false;
                }

                shared = samples[at];
            }
        }

        return true;
    }

    /// <summary>The code that covers most of a block; the first of them on a tie.</summary>
    private static double Commonest(double[] codes, PlaneView coverage, int corner, int width)
    {
        double best = 0, mostCovered = 0;
        for (int phase = 0; phase < 4; phase++)
        {
            double code = codes[Place(corner, width, phase)], covered = 0;
            for (int other = 0; other < 4; other++)
            {
                int at = Place(corner, width, other);
                covered += codes[at] == code && coverage[at] > 0 ? coverage[at] : 0;
            }

            (best, mostCovered) = covered > mostCovered ? (code, covered) : (best, mostCovered);
        }

        return best;
    }
}
