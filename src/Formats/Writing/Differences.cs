using System.Numerics;
using System.Runtime.InteropServices;

namespace TileEngine.Formats.Writing;

/// <summary>The predictor of TIFF and PNG.</summary>
internal static class Differences
{
    /// <summary>Takes from each number the one <paramref name="distance"/> before it. The spans may be the same.</summary>
    public static void Take<T>(ReadOnlySpan<byte> row, Span<byte> differences, int distance) where T : unmanaged, INumber<T>
    {
        var from = MemoryMarshal.Cast<byte, T>(row);
        var to = MemoryMarshal.Cast<byte, T>(differences)[..from.Length];
        int end = from.Length;
        for (; Vector.IsHardwareAccelerated && end - Vector<T>.Count >= distance; end -= Vector<T>.Count)
        {
            int at = end - Vector<T>.Count;
            (Vector.LoadUnsafe(in from[at]) - Vector.LoadUnsafe(in from[at - distance])).StoreUnsafe(ref to[at]);
        }

        while (--end >= 0)
        {
            to[end] = end < distance ? from[end] : from[end] - from[end - distance];
        }
    }
}
