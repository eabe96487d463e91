using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace TileEngine.Wavelet.Blending;

/// <summary>
/// Vector kernels on rows. None fuses a multiply with an add or sums in an order that follows the vector's width, so
/// every processor gives the same bits.
/// </summary>
internal static class RowMath
{
    /// <summary>target = a · weightA + b · weightB. The target may be either input.</summary>
    public static void Mix(ReadOnlySpan<float> a, float weightA, ReadOnlySpan<float> b, float weightB, Span<float> target)
    {
        var vectors = Vectors(target);
        ReadOnlySpan<Vector<float>> first = Vectors(a[..target.Length]), second = Vectors(b[..target.Length]);
        for (int i = 0; i < vectors.Length; i++)
        {
            vectors[i] = (first[i] * weightA) + (second[i] * weightB);
        }

        for (int i = vectors.Length * Vector<float>.Count; i < target.Length; i++)
        {
            target[i] = (a[i] * weightA) + (b[i] * weightB);
        }
    }

    /// <summary>target += source · weight.</summary>
    public static void Add(ReadOnlySpan<float> source, float weight, Span<float> target) =>
        Mix(target, 1, source, weight, target);

    /// <summary>target = a · b.</summary>
    public static void Multiply(ReadOnlySpan<float> a, ReadOnlySpan<float> b, Span<float> target)
    {
        var vectors = Vectors(target);
        ReadOnlySpan<Vector<float>> first = Vectors(a[..target.Length]), second = Vectors(b[..target.Length]);
        for (int i = 0; i < vectors.Length; i++)
        {
            vectors[i] = first[i] * second[i];
        }

        for (int i = vectors.Length * Vector<float>.Count; i < target.Length; i++)
        {
            target[i] = a[i] * b[i];
        }
    }

    public static double Dot(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        var first = MemoryMarshal.Cast<float, Vector128<float>>(a);
        var second = MemoryMarshal.Cast<float, Vector128<float>>(b[..a.Length]);
        var lanes = Vector128<float>.Zero;
        for (int i = 0; i < first.Length; i++)
        {
            lanes += first[i] * second[i];
        }

        double sum = (double)lanes[0] + lanes[1] + lanes[2] + lanes[3];
        for (int i = first.Length * 4; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    public static float LargestMagnitude(ReadOnlySpan<float> values)
    {
        var lanes = Vector<float>.Zero;
        foreach (var vector in Vectors(values))
        {
            lanes = Quick.Max(lanes, Vector.Abs(vector));
        }

        float largest = 0;
        for (int i = 0; i < Vector<float>.Count; i++)
        {
            largest = Math.Max(largest, lanes[i]);
        }

        foreach (float value in values[(values.Length / Vector<float>.Count * Vector<float>.Count)..])
        {
            largest = Math.Max(largest, Math.Abs(value));
        }

        return largest;
    }

    /// <summary>target = the sum of each row times its weight.</summary>
    public static unsafe void Combine(float** rows, float* weights, int count, float* target, int width)
    {
        int lanes = Vector<float>.Count, x = 0;
        for (; x <= width - (4 * lanes); x += 4 * lanes)
        {
            Vector<float> a = default, b = default, c = default, d = default;
            for (int tap = 0; tap < count; tap++)
            {
                float* row = rows[tap] + x;
                var weight = new Vector<float>(weights[tap]);
                a += Vector.Load(row) * weight;
                b += Vector.Load(row + lanes) * weight;
                c += Vector.Load(row + (2 * lanes)) * weight;
                d += Vector.Load(row + (3 * lanes)) * weight;
            }

            a.Store(target + x);
            b.Store(target + x + lanes);
            c.Store(target + x + (2 * lanes));
            d.Store(target + x + (3 * lanes));
        }

        for (; x <= width - lanes; x += lanes)
        {
            Vector<float> sum = default;
            for (int tap = 0; tap < count; tap++)
            {
                sum += Vector.Load(rows[tap] + x) * weights[tap];
            }

            sum.Store(target + x);
        }

        for (; x < width; x++)
        {
            float sum = 0;
            for (int tap = 0; tap < count; tap++)
            {
                sum += rows[tap][x] * weights[tap];
            }

            target[x] = sum;
        }
    }

    /// <summary>The whole vectors at the start of a row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<Vector<T>> Vectors<T>(Span<T> row) where T : struct => MemoryMarshal.Cast<T, Vector<T>>(row);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReadOnlySpan<Vector<T>> Vectors<T>(ReadOnlySpan<T> row) where T : struct =>
        MemoryMarshal.Cast<T, Vector<T>>(row);
}
