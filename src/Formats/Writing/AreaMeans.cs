using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Taps = TileEngine.Formats.Writing.Shrinking.Taps;

namespace TileEngine.Formats.Writing;

/// <summary>The vector part of <see cref="Shrinking"/>: means that take every pixel for opaque and ordinary.</summary>
internal static class AreaMeans
{
    /// <summary>Sums each new row's rows, and then its columns, in a type that holds the samples exactly.</summary>
    public static void Write<T, TSum>(Raster pixels, Raster result, Taps[] columns, Taps[] rows)
        where T : unmanaged, INumber<T> where TSum : unmanaged, IFloatingPoint<TSum>
    {
        // Whole vectors may run past the end of each row.
        int length = pixels.Width * pixels.Bands, room = length + Vector256<TSum>.Count;
        using var scratch = new Scratch<TSum>((2 * room) + (3 * columns.Length));
        Span<TSum> sums = scratch.Span[..room], means = scratch.Span.Slice(room, room), weights = scratch.Span[(2 * room)..];
        sums[length..].Clear();
        for (int x = 0; x < columns.Length; x++)
        {
            weights[3 * x] = TSum.CreateTruncating(columns[x].WeightA);
            weights[(3 * x) + 1] = TSum.CreateTruncating(columns[x].WeightB);
            weights[(3 * x) + 2] = TSum.CreateTruncating(columns[x].WeightC);
        }

        for (int y = 0; y < result.Height; y++)
        {
            SumRows<T, TSum>(pixels.Samples<T>(), rows[y], sums[..length]);
            SumColumns(sums, means, columns, weights, pixels.Bands);
            Round(means, MemoryMarshal.Cast<byte, T>(result.Row(y)));
        }
    }

    private static void SumRows<T, TSum>(ReadOnlySpan<T> samples, in Taps rows, Span<TSum> sums)
        where T : unmanaged, INumber<T> where TSum : unmanaged, IFloatingPoint<TSum>
    {
        int length = sums.Length, i = 0;
        ReadOnlySpan<T> a = samples.Slice(rows.A * length, length), b = samples.Slice(rows.B * length, length);
        var c = samples.Slice(rows.C * length, length);
        TSum first = TSum.CreateTruncating(rows.WeightA), second = TSum.CreateTruncating(rows.WeightB);
        var third = TSum.CreateTruncating(rows.WeightC);
        for (; IsVectorised<T>() && i + 8 <= length; i += 8)
        {
            var sum = (Eight(in a[i]) * float.CreateTruncating(first)) + (Eight(in b[i]) * float.CreateTruncating(second))
                + (Eight(in c[i]) * float.CreateTruncating(third));
            sum.As<float, TSum>().StoreUnsafe(ref sums[i]);
        }

        for (; i < length; i++)
        {
            sums[i] = (TSum.CreateTruncating(a[i]) * first) + (TSum.CreateTruncating(b[i]) * second)
                + (TSum.CreateTruncating(c[i]) * third);
        }
    }

    /// <summary>A vector takes several bands at once. What it writes past a pixel, the next pixel overwrites.</summary>
    private static void SumColumns<TSum>(Span<TSum> sums, Span<TSum> means, Taps[] columns, Span<TSum> weights, int bands)
        where TSum : unmanaged, IFloatingPoint<TSum>
    {
        for (int x = 0; x < columns.Length; x++)
        {
            ref readonly var taps = ref columns[x];
            var own = weights.Slice(3 * x, 3);
            int band = 0;
            do
            {
                var mean = (Vector128.LoadUnsafe(ref sums[(taps.A * bands) + band]) * own[0])
                    + (Vector128.LoadUnsafe(ref sums[(taps.B * bands) + band]) * own[1])
                    + (Vector128.LoadUnsafe(ref sums[(taps.C * bands) + band]) * own[2]);
                mean.StoreUnsafe(ref means[(x * bands) + band]);
            }
            while ((band += Vector128<TSum>.Count) < bands);
        }
    }

    private static void Round<T, TSum>(Span<TSum> means, Span<T> samples)
        where T : unmanaged, INumber<T> where TSum : unmanaged, IFloatingPoint<TSum>
    {
        int i = 0;
        for (; IsVectorised<T>() && i + 8 <= samples.Length; i += 8)
        {
            // After this addition, a float's lowest bits are those of the nearest whole number.
            var whole = (Vector256.LoadUnsafe(ref means[i]).AsSingle() + Vector256.Create((float)(3 << 22))).AsUInt32();
            var shorts = Vector128.Narrow(whole.GetLower(), whole.GetUpper());
            ref byte to = ref Unsafe.As<T, byte>(ref samples[i]);
            if (Unsafe.SizeOf<T>() == sizeof(short))
            {
                Unsafe.WriteUnaligned(ref to, shorts);
            }
            else
            {
                Unsafe.WriteUnaligned(ref to, Vector128.Narrow(shorts, shorts).AsUInt64().ToScalar());
            }
        }

        for (; i < samples.Length; i++)
        {
            samples[i] = typeof(T) == typeof(float) || typeof(T) == typeof(double)
                ? T.CreateTruncating(means[i])
                : T.CreateTruncating(Quick.ToInt64(double.CreateTruncating(TSum.Round(means[i]))));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsVectorised<T>() => Vector128.IsHardwareAccelerated
        && (typeof(T) == typeof(byte) || typeof(T) == typeof(ushort) || typeof(T) == typeof(short));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Eight<T>(ref readonly T first) where T : unmanaged
    {
        ref byte bytes = ref Unsafe.As<T, byte>(ref Unsafe.AsRef(in first));
        var shorts = typeof(T) == typeof(byte)
            ? Vector128.WidenLower(Vector128.CreateScalar(Unsafe.ReadUnaligned<ulong>(ref bytes)).AsByte()).ToVector256Unsafe()
            : Vector128.LoadUnsafe(ref bytes).AsUInt16().ToVector256Unsafe();
        return Vector256.ConvertToSingle(
            typeof(T) == typeof(short) ? Vector256.WidenLower(shorts.AsInt16()) : Vector256.WidenLower(shorts).AsInt32());
    }
}
