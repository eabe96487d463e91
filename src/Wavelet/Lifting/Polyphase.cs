using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TileEngine.Wavelet.Lifting;

/// <summary>
/// Moves between a plane and its four phases, stored one after another: the top left pixels of all 2 × 2 blocks, then the
/// top right, bottom left and bottom right. In that layout every wavelet step is plain arithmetic on whole vectors.
/// </summary>
internal static class Polyphase
{
    public static void Split<T>(ReadOnlySpan<T> plane, int width, Span<T> phases) where T : unmanaged
    {
        int half = width / 2, quarter = plane.Length / 4, lanes = Vector<T>.Count;
        for (int y = 0; y < plane.Length / width; y++)
        {
            var row = plane.Slice(y * width, width);
            int start = ((y & 1) * 2 * quarter) + (y / 2 * half), x = 0;
            var even = phases.Slice(start, half);
            var odd = phases.Slice(start + quarter, half);
            for (; HasVectorPath<T>() && x <= half - lanes; x += lanes)
            {
                var first = Vector.LoadUnsafe(in row[0], (nuint)(2 * x));
                var (evens, odds) = Unzip(first, Vector.LoadUnsafe(in row[0], (nuint)((2 * x) + lanes)));
                evens.StoreUnsafe(ref even[x]);
                odds.StoreUnsafe(ref odd[x]);
            }

            for (; x < half; x++)
            {
                (even[x], odd[x]) = (row[2 * x], row[(2 * x) + 1]);
            }
        }
    }

    /// <summary>The reverse of <see cref="Split"/>, adding the parent's pixel to each block unless the parent is empty.</summary>
    public static void Merge<T>(ReadOnlySpan<T> phases, ReadOnlySpan<T> parent, int width, Span<T> plane)
        where T : unmanaged, INumber<T>
    {
        int half = width / 2, quarter = plane.Length / 4, lanes = Vector<T>.Count;
        Span<T> zeros = parent.IsEmpty ? stackalloc T[half] : default;
        for (int y = 0; y < plane.Length / width; y++)
        {
            var row = plane.Slice(y * width, width);
            int start = ((y & 1) * 2 * quarter) + (y / 2 * half), x = 0;
            var even = phases.Slice(start, half);
            var odd = phases.Slice(start + quarter, half);
            var above = parent.IsEmpty ? zeros : parent.Slice(y / 2 * half, half);
            for (; HasVectorPath<T>() && x <= half - lanes; x += lanes)
            {
                var mean = Vector.LoadUnsafe(in above[x]);
                var (low, high) = Zip(Vector.LoadUnsafe(in even[x]) + mean, Vector.LoadUnsafe(in odd[x]) + mean);
                low.StoreUnsafe(ref row[0], (nuint)(2 * x));
                high.StoreUnsafe(ref row[0], (nuint)((2 * x) + lanes));
            }

            for (; x < half; x++)
            {
                (row[2 * x], row[(2 * x) + 1]) = (even[x] + above[x], odd[x] + above[x]);
            }
        }
    }

    /// <summary>Whether this processor can <see cref="Interleave"/>.</summary>
    public static bool CanInterleave => HasVectorPath<double>();

    /// <summary>The lanes of two vectors, taken in turn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Vector<double> Low, Vector<double> High) Interleave(Vector<double> even, Vector<double> odd) => Zip(even, odd);

    /// <summary>Narrowing and widening move lanes of up to 32 bits on any processor; doubles need its own shuffles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool HasVectorPath<T>() => Unsafe.SizeOf<T>() < 8 || (Avx2.IsSupported && Vector<double>.Count == 4);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> SwapMiddle(Vector256<double> lanes) => Avx2.Permute4x64(lanes, 0b11_01_10_00);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector<T> Even, Vector<T> Odd) Unzip<T>(Vector<T> low, Vector<T> high)
    {
        if (Unsafe.SizeOf<T>() == 2)
        {
            var (a, b) = (low.As<T, uint>(), high.As<T, uint>());
            return (Vector.Narrow(a, b).As<ushort, T>(), Vector.Narrow(a >> 16, b >> 16).As<ushort, T>());
        }

        if (Unsafe.SizeOf<T>() == 8)
        {
            var (first, second) = (low.AsVector256().AsDouble(), high.AsVector256().AsDouble());
            return (SwapMiddle(Avx.UnpackLow(first, second)).As<double, T>().AsVector(),
                SwapMiddle(Avx.UnpackHigh(first, second)).As<double, T>().AsVector());
        }

        var (c, d) = (low.As<T, ulong>(), high.As<T, ulong>());
        return (Vector.Narrow(c, d).As<uint, T>(), Vector.Narrow(c >> 32, d >> 32).As<uint, T>());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector<T> Low, Vector<T> High) Zip<T>(Vector<T> even, Vector<T> odd)
    {
        if (Unsafe.SizeOf<T>() == 2)
        {
            var (a, b) = (even.As<T, ushort>(), odd.As<T, ushort>());
            return ((Vector.WidenLower(a) | (Vector.WidenLower(b) << 16)).As<uint, T>(),
                (Vector.WidenUpper(a) | (Vector.WidenUpper(b) << 16)).As<uint, T>());
        }

        if (Unsafe.SizeOf<T>() == 8)
        {
            var (first, second) = (SwapMiddle(even.AsVector256().AsDouble()), SwapMiddle(odd.AsVector256().AsDouble()));
            Vector256<double> low = Avx.UnpackLow(first, second), high = Avx.UnpackHigh(first, second);
            return (low.As<double, T>().AsVector(), high.As<double, T>().AsVector());
        }

        var (c, d) = (even.As<T, uint>(), odd.As<T, uint>());
        return ((Vector.WidenLower(c) | (Vector.WidenLower(d) << 32)).As<ulong, T>(),
            (Vector.WidenUpper(c) | (Vector.WidenUpper(d) << 32)).As<ulong, T>());
    }
}
