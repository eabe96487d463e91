using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas.Planes;

/// <summary>
/// Evaluates a B-spline through one level's samples at the pixel centres of a window some levels finer. Degree 0 repeats each
/// sample bit for bit. Where all the samples within reach are equal the result is exactly that value, and it never leaves their
/// range.
/// </summary>
internal sealed class Magnification
{
    /// <summary>An axis depends only on where a window starts within a sample, so tiles share a few.</summary>
    private static readonly LruCache<(int Degree, int Depth, Int128 Phase, int Count), Axis> Recent = new(weightMax: 1 << 14);

    private readonly Axis across, down;

    /// <param name="degree">Of the B-spline.</param>
    /// <param name="depth">How many levels finer the window is; above 0.</param>
    /// <param name="window">The pixels wanted.</param>
    public Magnification(int degree, int depth, PixelRect window)
    {
        Input = window.Coarser(depth).Inflate(BSpline.Reach(degree));
        across = Along(degree, depth, window.X, (int)window.Width, Input.X);
        down = Along(degree, depth, window.Y, (int)window.Height, Input.Y);
    }

    /// <summary>The samples that a plane must cover.</summary>
    public PixelRect Input { get; }

    public Plane Apply(Plane plane)
    {
        if (plane.IsConstant || across.Taps == 1)
        {
            return plane.Pick(across.Firsts, down.Firsts);
        }

        int width = across.Firsts.Length, rows = (int)Input.Height;
        double[] input = plane.As<double>(plane.Length), result = Plane.Allocate<double>(width * down.Firsts.Length);
        using var widened = new Scratch<double>(width * rows);
        for (int y = 0; y < rows; y++)
        {
            Widen(input.AsSpan(y * plane.Width, plane.Width), widened.Span.Slice(y * width, width));
        }

        for (int y = 0; y < down.Firsts.Length; y++)
        {
            var weights = down.Weights.AsSpan(y * down.Taps, down.Taps);
            MixRows(widened.Span[(down.Firsts[y] * width)..], weights, result.AsSpan(y * width, width));
        }

        return new Plane(result, width);
    }

    private static Axis Along(int degree, int depth, long start, int count, long inputStart)
    {
        var key = (degree, depth, start - ((Int128)(start >> Math.Min(depth, 63)) << depth), count);
        if (!Recent.TryGet(key, out var axis))
        {
            Recent.Set(key, axis = FindAxis(degree, depth, start, count, inputStart), count + 16);
        }

        return axis;
    }

    private static Axis FindAxis(int degree, int depth, long start, int count, long inputStart)
    {
        int taps = degree + 1;
        var axis = new Axis(taps, new int[count], new double[count * taps], new int[count], new double[count * taps]);
        for (int i = 0; i < count; i++)
        {
            long sample = (start + i) >> Math.Min(depth, 63);
            double offset = Math.ScaleB((double)(start + i - ((Int128)sample << depth)) + 0.5, -depth) - 0.5;
            int first = degree % 2 == 0 ? -degree / 2 : offset < 0 ? -taps / 2 : 1 - (taps / 2);
            axis.Firsts[i] = (int)(sample + first - inputStart);
            for (int k = 0; k < taps && degree > 0; k++)
            {
                axis.Weights[(i * taps) + k] = Math.Max(0, BSpline.At(degree, offset - first - k));
                axis.WeightsByTap[(k * count) + i] = axis.Weights[(i * taps) + k];
            }

            axis.Centres[i] = axis.Firsts[i] + (degree > 0 ? Heaviest(axis.Weights.AsSpan(i * taps, taps)) : 0);
        }

        return axis;
    }

    /// <summary>The sum is taken of differences from a middle row, so that equal rows give exactly their value.</summary>
    private static void MixRows(ReadOnlySpan<double> rows, ReadOnlySpan<double> weights, Span<double> result)
    {
        int x = 0, width = result.Length, middle = Heaviest(weights) * width;
        ref double first = ref MemoryMarshal.GetReference(rows[..(weights.Length * width)]);
        for (int lanes = Vector<double>.Count; x <= width - (2 * lanes); x += 2 * lanes)
        {
            ref double tap = ref Unsafe.Add(ref first, x);
            Vector<double> left = Vector.LoadUnsafe(ref tap, (uint)middle), leftSum = default;
            Vector<double> right = Vector.LoadUnsafe(ref tap, (uint)(middle + lanes)), rightSum = default;
            for (int k = 0, row = 0; k < weights.Length; k++, row += width)
            {
                leftSum += (Vector.LoadUnsafe(ref tap, (uint)row) - left) * weights[k];
                rightSum += (Vector.LoadUnsafe(ref tap, (uint)(row + lanes)) - right) * weights[k];
            }

            (left + leftSum).StoreUnsafe(ref result[x]);
            (right + rightSum).StoreUnsafe(ref result[x + lanes]);
        }

        for (; x < width; x++)
        {
            double centre = rows[middle + x], sum = 0;
            for (int k = 0; k < weights.Length; k++)
            {
                sum += (rows[(k * width) + x] - centre) * weights[k];
            }

            result[x] = centre + sum;
        }
    }

    private static int Heaviest(ReadOnlySpan<double> weights)
    {
        int middle = weights.Length / 2;
        return weights[middle] >= weights[middle - 1] ? middle : middle - 1;
    }

    private void Widen(ReadOnlySpan<double> row, Span<double> result)
    {
        var (taps, firsts, _, centres, byTap) = across;
        for (int x = 0, lanes = Vector<double>.Count; x < result.Length;)
        {
            var samples = row.Slice(firsts[x], taps);
            double centre = row[centres[x]], sum = 0;

            // A few levels down, neighbouring pixels mix the same samples.
            if (x + lanes <= result.Length && firsts[x + lanes - 1] == firsts[x] && centres[x + lanes - 1] == centres[x])
            {
                Vector<double> sums = default;
                for (int k = 0; k < samples.Length; k++)
                {
                    sums += new Vector<double>(byTap, (k * result.Length) + x) * (samples[k] - centre);
                }

                (new Vector<double>(centre) + sums).CopyTo(result[x..]);
                x += lanes;
                continue;
            }

            for (int k = 0; k < samples.Length; k++)
            {
                sum += (samples[k] - centre) * byTap[(k * result.Length) + x];
            }

            result[x++] = centre + sum;
        }
    }

    /// <summary>For each output sample, its first input and the weights of so many.</summary>
    /// <param name="Taps">How many.</param>
    /// <param name="Firsts">The first inputs.</param>
    /// <param name="Weights">Sample by sample.</param>
    /// <param name="Centres">The heaviest inputs.</param>
    /// <param name="WeightsByTap">The same weights, tap by tap.</param>
    private readonly record struct Axis(int Taps, int[] Firsts, double[] Weights, int[] Centres, double[] WeightsByTap);
}
