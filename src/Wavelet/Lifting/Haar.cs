using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine.Wavelet.Lifting;

/// <summary>
/// The lossless integer Haar step, on the layout of <see cref="Polyphase"/>. Three details fix the differences inside a
/// 2 × 2 block, so each pixel's offset from the block's rounded mean follows from the details alone. Ties round up and
/// down in a checkerboard, which keeps overviews from drifting.
/// </summary>
internal static class Haar
{
    /// <param name="phases">Four phases of <paramref name="width"/> columns.</param>
    /// <param name="means">One rounded mean for each block.</param>
    /// <param name="details">Horizontal, vertical and diagonal details, one after another.</param>
    public static void Forward<T>(ReadOnlySpan<T> phases, int width, Span<T> means, Span<T> details)
        where T : unmanaged, IBinaryInteger<T>
    {
        int n = means.Length, lanes = Vector<T>.Count;
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(phases.Length / 4, details.Length / 3), n);
        for (int y = 0; y < n / width; y++)
        {
            var bias = Bias<T>(y);
            int i = y * width, end = i + width;
            for (; i <= end - lanes; i += lanes)
            {
                Vector<T> a = Vector.LoadUnsafe(in phases[i]), b = Vector.LoadUnsafe(in phases[n + i]);
                Vector<T> c = Vector.LoadUnsafe(in phases[(2 * n) + i]), d = Vector.LoadUnsafe(in phases[(3 * n) + i]);
                Vector<T> top = a - b, bottom = c - d, diagonal = top - bottom;
                ((a + b + c + d + bias) >> 2).StoreUnsafe(ref means[i]);
                (bottom + (diagonal >> 1)).StoreUnsafe(ref details[i]);
                (b + (top >> 1) - d - (bottom >> 1)).StoreUnsafe(ref details[n + i]);
                diagonal.StoreUnsafe(ref details[(2 * n) + i]);
            }

            for (; i < end; i++)
            {
                (means[i], details[i], details[n + i], details[(2 * n) + i]) =
                    ForwardBlock(phases[i], phases[n + i], phases[(2 * n) + i], phases[(3 * n) + i], i - (y * width) + y);
            }
        }
    }

    /// <summary>The scalar twin of <see cref="Forward"/>; <paramref name="parity"/> is the block's x + y.</summary>
    public static (T Mean, T Horizontal, T Vertical, T Diagonal) ForwardBlock<T>(T a, T b, T c, T d, int parity)
        where T : IBinaryInteger<T>
    {
        T top = a - b, bottom = c - d, diagonal = top - bottom;
        T mean = (a + b + c + d + T.CreateTruncating(1 + (parity & 1))) >> 2;
        return (mean, bottom + (diagonal >> 1), b + (top >> 1) - d - (bottom >> 1), diagonal);
    }

    /// <summary>The four phases of each pixel minus its block's rounded mean.</summary>
    /// <param name="details">Of all the rows of blocks.</param>
    /// <param name="width">The blocks in a row.</param>
    /// <param name="phases">Gets as many rows as it holds.</param>
    /// <param name="firstRow">The first of those.</param>
    public static void Offsets<T>(ReadOnlySpan<T> details, int width, Span<T> phases, int firstRow = 0)
        where T : unmanaged, IBinaryInteger<T>
    {
        int n = phases.Length / 4, all = details.Length / 3, lanes = Vector<T>.Count;
        ref T across = ref MemoryMarshal.GetReference(details[..all].Slice(firstRow * width, n));
        ref T down = ref Unsafe.Add(ref across, all), diagonals = ref Unsafe.Add(ref down, all);
        ref T to = ref MemoryMarshal.GetReference(phases);
        for (int y = 0; y < n / width; y++)
        {
            var bias = Bias<T>(firstRow + y);
            int i = y * width, end = i + width;
            for (; i <= end - lanes; i += lanes)
            {
                var diagonal = Vector.LoadUnsafe(ref diagonals, (uint)i);
                Vector<T> bottom = Vector.LoadUnsafe(ref across, (uint)i) - (diagonal >> 1), top = diagonal + bottom;
                Vector<T> b = Vector.LoadUnsafe(ref down, (uint)i) - (top >> 1), a = b + top, d = -(bottom >> 1), c = d + bottom;
                var mean = (a + b + c + d + bias) >> 2;
                (a - mean).StoreUnsafe(ref to, (uint)i);
                (b - mean).StoreUnsafe(ref to, (uint)(n + i));
                (c - mean).StoreUnsafe(ref to, (uint)((2 * n) + i));
                (d - mean).StoreUnsafe(ref to, (uint)((3 * n) + i));
            }

            for (; i < end; i++)
            {
                (phases[i], phases[n + i], phases[(2 * n) + i], phases[(3 * n) + i]) = OffsetsOfBlock(
                    Unsafe.Add(ref across, i), Unsafe.Add(ref down, i), Unsafe.Add(ref diagonals, i),
                    i - (y * width) + firstRow + y);
            }
        }
    }

    /// <summary>The scalar twin of <see cref="Offsets"/>.</summary>
    public static (T A, T B, T C, T D) OffsetsOfBlock<T>(T horizontal, T vertical, T diagonal, int parity)
        where T : IBinaryInteger<T>
    {
        T bottom = horizontal - (diagonal >> 1), top = diagonal + bottom;
        T b = vertical - (top >> 1), a = b + top, d = -(bottom >> 1), c = d + bottom;
        T mean = (a + b + c + d + T.CreateTruncating(1 + (parity & 1))) >> 2;
        return (a - mean, b - mean, c - mean, d - mean);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> Bias<T>(int y) where T : IBinaryInteger<T> =>
        ((Vector<T>.Indices + new Vector<T>(T.CreateTruncating(y))) & Vector<T>.One) + Vector<T>.One;
}
