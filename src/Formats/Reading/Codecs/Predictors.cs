using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Codecs;

/// <summary>Undoes the differences between neighbouring pixels that TIFF, PNG and Photoshop store.</summary>
internal static class Predictors
{
    /// <summary>Adds to each sample the one <paramref name="channels"/> before it, in every row.</summary>
    public static void Accumulate(Span<byte> rows, int rowBytes, int channels, int sampleBytes)
    {
        switch (sampleBytes)
        {
            case 1: Accumulate(rows, rowBytes, channels); break;
            case 2: Accumulate(rows.As<ushort>(), rowBytes / 2, channels); break;
            case 4: Accumulate(rows.As<uint>(), rowBytes / 4, channels); break;
            default: Accumulate(rows.As<ulong>(), rowBytes / 8, channels); break;
        }
    }

    /// <summary>The float predictor: each row holds differences of bytes, sorted into planes with the highest first.</summary>
    public static void AccumulateFloats(Span<byte> rows, int rowBytes, int channels, int sampleBytes)
    {
        Accumulate(rows, rowBytes, channels);
        using var planes = new Scratch<byte>(rowBytes);
        int count = rowBytes / sampleBytes;
        for (; !rows.IsEmpty; rows = rows[rowBytes..])
        {
            rows[..rowBytes].CopyTo(planes.Span);
            int done = sampleBytes == sizeof(float) && Vector128.IsHardwareAccelerated ? JoinFourPlanes(planes.Span, rows) : 0;
            for (int plane = 0; plane < sampleBytes && done < count; plane++)
            {
                int first = ((done + 1) * sampleBytes) - 1 - plane;
                Samples.CopyStrided(planes.Span, (plane * count) + done, 1, rows, first, sampleBytes, count - done, 1);
            }
        }
    }

    /// <summary>Returns how many numbers it has made, which is a multiple of 16.</summary>
    private static int JoinFourPlanes(ReadOnlySpan<byte> planes, Span<byte> row)
    {
        var numbers = row[..planes.Length].As<uint>();
        int count = numbers.Length, i = 0;
        for (; i + 16 <= count; i += 16)
        {
            var high = (Widen(in planes[i]) << 8) | Widen(in planes[count + i]);
            var low = (Widen(in planes[(2 * count) + i]) << 8) | Widen(in planes[(3 * count) + i]);
            ((Vector256.WidenLower(high) << 16) | Vector256.WidenLower(low)).StoreUnsafe(ref numbers[i]);
            ((Vector256.WidenUpper(high) << 16) | Vector256.WidenUpper(low)).StoreUnsafe(ref numbers[i + 8]);
        }

        return i;

        static Vector256<ushort> Widen(ref readonly byte first) =>
            Vector256.WidenLower(Vector128.LoadUnsafe(in first).ToVector256Unsafe());
    }

    /// <summary>A prefix sum inside each vector by doubling shifts, plus the last pixel of the vector before.</summary>
    private static void Accumulate<T>(Span<T> rows, int rowLength, int channels) where T : unmanaged, IBinaryInteger<T>
    {
        int step = channels * Unsafe.SizeOf<T>();
        int vectorised = Vector128.IsHardwareAccelerated && step <= 16 ? rowLength - (rowLength % Vector128<T>.Count) : 0;
        Span<byte> lastPixel = stackalloc byte[16];
        for (int i = 0; i < lastPixel.Length; i++)
        {
            lastPixel[i] = (byte)(16 - step + (i % step));
        }

        var carry = Vector128.Create<byte>(lastPixel);
        Vector128<byte> by1 = Shift(step), by2 = Shift(2 * step), by4 = Shift(4 * step), by8 = Shift(8 * step);
        for (; !rows.IsEmpty; rows = rows[rowLength..])
        {
            var row = rows[..rowLength];
            var previous = Vector128<T>.Zero;
            for (int i = 0; i < vectorised; i += Vector128<T>.Count)
            {
                var sums = Vector128.LoadUnsafe(ref row[i]);
                sums += Pick(sums, by1);
                sums += Pick(sums, by2);
                sums += Pick(sums, by4);
                if (step == 1)
                {
                    sums += Pick(sums, by8);
                }

                previous = sums + Pick(previous, carry);
                previous.StoreUnsafe(ref row[i]);
            }

            for (int i = Math.Max(vectorised, channels); i < row.Length; i++)
            {
                row[i] += row[i - channels];
            }
        }
    }

    /// <summary>Indices that move bytes up. Those below the start are negative, which picks zero on x86 and Arm alike.</summary>
    private static Vector128<byte> Shift(int bytes) => Vector128<byte>.Indices - Vector128.Create((byte)Math.Min(bytes, 16));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<T> Pick<T>(Vector128<T> values, Vector128<byte> indices) =>
        BytePicks.Pick(values.AsByte(), indices).As<byte, T>();
}
