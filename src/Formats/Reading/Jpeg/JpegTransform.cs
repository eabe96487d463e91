using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Lanes = System.Runtime.Intrinsics.Vector256<int>;

namespace TileEngine.Formats.Reading.Jpeg;

/// <summary>
/// The inverse DCT of Loeffler, Ligtenberg and Moschytz on eight columns at once. It rounds as libjpeg's accurate integer
/// transform does, so that other programs see the same samples in the file.
/// </summary>
internal static class JpegTransform
{
    private const int FractionBits = 13, CarriedBits = 2;

    [SkipLocalsInit]
    public static void Invert(ReadOnlySpan<short> block, ReadOnlySpan<int> steps, Span<byte> samples, int stride)
    {
        Span<Lanes> rows = stackalloc Lanes[8];
        var coefficients = MemoryMarshal.Cast<short, Vector256<short>>(block);
        var scales = MemoryMarshal.Cast<int, Lanes>(steps);
        for (int i = 0; i < 4; i++)
        {
            rows[2 * i] = Vector256.WidenLower(coefficients[i]) * scales[2 * i];
            rows[(2 * i) + 1] = Vector256.WidenUpper(coefficients[i]) * scales[(2 * i) + 1];
        }

        Pass(rows, FractionBits - CarriedBits);
        Transpose(rows);
        Pass(rows, FractionBits + CarriedBits + 3);
        Transpose(rows);
        for (int i = 0; i < 8; i += 4)
        {
            var bytes = Vector256.Narrow(Level(rows[i], rows[i + 1]), Level(rows[i + 2], rows[i + 3])).AsUInt64();
            MemoryMarshal.Write(samples[(i * stride)..], bytes[0]);
            MemoryMarshal.Write(samples[((i + 1) * stride)..], bytes[1]);
            MemoryMarshal.Write(samples[((i + 2) * stride)..], bytes[2]);
            MemoryMarshal.Write(samples[((i + 3) * stride)..], bytes[3]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<short> Level(Lanes first, Lanes second) =>
        Vector256.Clamp(Vector256.Narrow(first, second) + Vector256.Create((short)128), default, Vector256.Create((short)255));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Pass(Span<Lanes> v, int shift)
    {
        Lanes half = Vector256.Create(1 << (shift - 1)), turned = (v[2] + v[6]) * 4433;
        Lanes sum = ((v[0] + v[4]) << FractionBits) + half, difference = ((v[0] - v[4]) << FractionBits) + half;
        Lanes outer = turned + (v[2] * 6270), inner = turned - (v[6] * 15137);
        Lanes even0 = sum + outer, even1 = difference + inner, even2 = difference - inner, even3 = sum - outer;
        Lanes common = (v[1] + v[3] + v[5] + v[7]) * 9633;
        Lanes a = (v[7] + v[1]) * -7373, b = (v[5] + v[3]) * -20995;
        Lanes c = common - ((v[7] + v[3]) * 16069), d = common - ((v[5] + v[1]) * 3196);
        Lanes odd0 = (v[1] * 12299) + a + d, odd1 = (v[3] * 25172) + b + c;
        Lanes odd2 = (v[5] * 16819) + b + d, odd3 = (v[7] * 2446) + a + c;
        (v[0], v[7]) = ((even0 + odd0) >> shift, (even0 - odd0) >> shift);
        (v[1], v[6]) = ((even1 + odd1) >> shift, (even1 - odd1) >> shift);
        (v[2], v[5]) = ((even2 + odd2) >> shift, (even2 - odd2) >> shift);
        (v[3], v[4]) = ((even3 + odd3) >> shift, (even3 - odd3) >> shift);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Transpose(Span<Lanes> v)
    {
        if (!Avx2.IsSupported)
        {
            var values = MemoryMarshal.Cast<Lanes, int>(v);
            for (int y = 1; y < 8; y++)
            {
                for (int x = 0; x < y; x++)
                {
                    (values[(y * 8) + x], values[(x * 8) + y]) = (values[(x * 8) + y], values[(y * 8) + x]);
                }
            }

            return;
        }

        TransposeQuarters(v[0], v[1], v[2], v[3], out var a0, out var a1, out var a2, out var a3);
        TransposeQuarters(v[4], v[5], v[6], v[7], out var b0, out var b1, out var b2, out var b3);
        (v[0], v[4]) = (Avx2.Permute2x128(a0, b0, 0x20), Avx2.Permute2x128(a0, b0, 0x31));
        (v[1], v[5]) = (Avx2.Permute2x128(a1, b1, 0x20), Avx2.Permute2x128(a1, b1, 0x31));
        (v[2], v[6]) = (Avx2.Permute2x128(a2, b2, 0x20), Avx2.Permute2x128(a2, b2, 0x31));
        (v[3], v[7]) = (Avx2.Permute2x128(a3, b3, 0x20), Avx2.Permute2x128(a3, b3, 0x31));
    }

    /// <summary>Transposes the two 4 × 4 quarters that four rows make.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TransposeQuarters(
        Lanes a, Lanes b, Lanes c, Lanes d, out Lanes first, out Lanes second, out Lanes third, out Lanes fourth)
    {
        Lanes lowAc = Avx2.UnpackLow(a, c), highAc = Avx2.UnpackHigh(a, c);
        Lanes lowBd = Avx2.UnpackLow(b, d), highBd = Avx2.UnpackHigh(b, d);
        (first, second) = (Avx2.UnpackLow(lowAc, lowBd), Avx2.UnpackHigh(lowAc, lowBd));
        (third, fourth) = (Avx2.UnpackLow(highAc, highBd), Avx2.UnpackHigh(highAc, highBd));
    }
}
