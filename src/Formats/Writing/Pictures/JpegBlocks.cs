using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Row = System.Runtime.Intrinsics.Vector256<float>;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>Turns pixels into JPEG's blocks of eight rows, and those into quantised coefficients.</summary>
internal static class JpegBlocks
{
    /// <summary>For each column of a block and each set of its rows, the same set in zigzag order.</summary>
    private static readonly ulong[] ZigzagBits = FindZigzagBits();

    /// <summary>The one block of 8 × 8 grey pixels.</summary>
    public static void GatherGrey(ReadOnlySpan<byte> corner, int rowBytes, Span<Row> blocks)
    {
        for (int y = 0; y < 8; y++)
        {
            var eight = Vector128.CreateScalar(MemoryMarshal.Read<ulong>(corner[(y * rowBytes)..])).AsByte();
            var wide = Vector256.WidenLower(Vector128.WidenLower(eight).ToVector256Unsafe());
            blocks[y] = Vector256.ConvertToSingle(wide.AsInt32()) - Vector256.Create(128f);
        }
    }

    /// <summary>The three blocks of 8 × 8 pixels in colour.</summary>
    public static void GatherFullChroma(ReadOnlySpan<byte> corner, int rowBytes, Span<Row> blocks)
    {
        for (int y = 0; y < 8; y++)
        {
            var (luma, blue, red) = Convert(corner.Slice(y * rowBytes, 24));
            (blocks[y], blocks[8 + y], blocks[16 + y]) = (luma, blue * 4, red * 4);
        }
    }

    /// <summary>The four luma blocks and two chroma blocks of 16 × 16 pixels.</summary>
    public static void GatherHalfChroma(ReadOnlySpan<byte> corner, int rowBytes, Span<Row> blocks)
    {
        for (int y = 0; y < 16; y += 2)
        {
            ReadOnlySpan<byte> upper = corner.Slice(y * rowBytes, 48), lower = corner.Slice((y + 1) * rowBytes, 48);
            var (a, b) = (Convert(upper[..24]), Convert(lower[..24]));
            var (c, d) = (Convert(upper[24..]), Convert(lower[24..]));
            var luma = blocks.Slice(y + (y & 8), 10);
            (luma[0], luma[1], luma[8], luma[9]) = (a.Luma, b.Luma, c.Luma, d.Luma);
            blocks[32 + (y >> 1)] = SumPairs(a.Blue + b.Blue, c.Blue + d.Blue);
            blocks[40 + (y >> 1)] = SumPairs(a.Red + b.Red, c.Red + d.Red);
        }
    }

    /// <summary>
    /// Transforms a block, which it overwrites, into coefficients column by column. Returns which of them are not zero, in
    /// zigzag order.
    /// </summary>
    public static ulong Quantise(Span<Row> block, ReadOnlySpan<float> scales, Span<int> coefficients)
    {
        var rows = block[..8];
        TransformColumns(rows);
        Transpose(rows);
        TransformColumns(rows);
        var steps = MemoryMarshal.Cast<float, Row>(scales)[..8];
        var columns = MemoryMarshal.Cast<int, Vector256<int>>(coefficients)[..8];
        ref ulong sets = ref MemoryMarshal.GetArrayDataReference(ZigzagBits);
        ulong zeros = 0;
        for (int x = 0; x < 8; x++, sets = ref Unsafe.Add(ref sets, 256))
        {
            var scaled = rows[x] * steps[x];
            var whole = columns[x] =
                Avx.IsSupported ? Avx.ConvertToVector256Int32(scaled) : Vector256.ConvertToInt32(Vector256.Round(scaled));
            zeros |= Unsafe.Add(ref sets, Vector256.Equals(whole, Vector256<int>.Zero).ExtractMostSignificantBits());
        }

        return ~zeros;
    }

    private static ulong[] FindZigzagBits()
    {
        var bits = new ulong[8 * 256];
        for (int place = 0; place < 64; place++)
        {
            var (x, y) = Math.DivRem((int)JpegTables.Zigzag[place], 8);
            for (int set = 0; set < 256; set++)
            {
                bits[(256 * x) + set] |= (ulong)((set >> y) & 1) << place;
            }
        }

        return bits;
    }

    /// <summary>Eight pixels, as luma around zero and as chroma at a quarter of its size, to be summed over 2 × 2.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Row Luma, Row Blue, Row Red) Convert(ReadOnlySpan<byte> eight)
    {
        var spread = Vector128.Create((byte)0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11);
        var later = Vector128.Create((byte)4, 5, 6, 6, 7, 8, 9, 9, 10, 11, 12, 12, 13, 14, 15, 15);
        var packed = Vector256.Create(
            Vector128.Shuffle(Vector128.Create(eight), spread), Vector128.Shuffle(Vector128.Create(eight[8..]), later)).AsInt32();
        var low = Vector256.Create(255);
        Row r = Vector256.ConvertToSingle(packed & low), g = Vector256.ConvertToSingle((packed >> 8) & low);
        Row b = Vector256.ConvertToSingle(packed >>> 24), luma = (r * 0.299f) + (g * 0.587f) + (b * 0.114f);
        return (luma - Vector256.Create(128f), (b - luma) * (0.25f / 1.772f), (r - luma) * (0.25f / 1.402f));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Row SumPairs(Row left, Row right)
    {
        if (Avx2.IsSupported)
        {
            var sums = Avx.Shuffle(left, right, 0b10_00_10_00) + Avx.Shuffle(left, right, 0b11_01_11_01);
            return Avx2.Permute4x64(sums.AsDouble(), 0b11_01_10_00).AsSingle();
        }

        Vector256<ulong> a = left.AsUInt64(), b = right.AsUInt64();
        return Vector256.Narrow(a, b).AsSingle() + Vector256.Narrow(a >> 32, b >> 32).AsSingle();
    }

    /// <summary>The DCT down the columns, by its even and odd halves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TransformColumns(Span<Row> rows)
    {
        const float C1 = 0.49039264f, C2 = 0.46193977f, C3 = 0.41573481f, C4 = 0.35355339f;
        const float C5 = 0.27778512f, C6 = 0.19134172f, C7 = 0.09754516f;
        Row s0 = rows[0] + rows[7], s1 = rows[1] + rows[6], s2 = rows[2] + rows[5], s3 = rows[3] + rows[4];
        Row d0 = rows[0] - rows[7], d1 = rows[1] - rows[6], d2 = rows[2] - rows[5], d3 = rows[3] - rows[4];
        rows[0] = (s0 + s3 + (s1 + s2)) * C4;
        rows[4] = (s0 + s3 - (s1 + s2)) * C4;
        rows[2] = ((s0 - s3) * C2) + ((s1 - s2) * C6);
        rows[6] = ((s0 - s3) * C6) - ((s1 - s2) * C2);
        rows[1] = (d0 * C1) + (d1 * C3) + ((d2 * C5) + (d3 * C7));
        rows[3] = (d0 * C3) - (d1 * C7) - ((d2 * C1) + (d3 * C5));
        rows[5] = (d0 * C5) - (d1 * C1) + ((d2 * C7) + (d3 * C3));
        rows[7] = (d0 * C7) - (d1 * C5) + ((d2 * C3) - (d3 * C1));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Transpose(Span<Row> rows)
    {
        if (!Avx.IsSupported)
        {
            SwapAcrossDiagonal(MemoryMarshal.Cast<Row, float>(rows));
            return;
        }

        var (a, b, c, d) = TransposeHalves(rows[0], rows[1], rows[2], rows[3]);
        var (e, f, g, h) = TransposeHalves(rows[4], rows[5], rows[6], rows[7]);
        (rows[0], rows[4]) = (Avx.Permute2x128(a, e, 0x20), Avx.Permute2x128(a, e, 0x31));
        (rows[1], rows[5]) = (Avx.Permute2x128(b, f, 0x20), Avx.Permute2x128(b, f, 0x31));
        (rows[2], rows[6]) = (Avx.Permute2x128(c, g, 0x20), Avx.Permute2x128(c, g, 0x31));
        (rows[3], rows[7]) = (Avx.Permute2x128(d, h, 0x20), Avx.Permute2x128(d, h, 0x31));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Row, Row, Row, Row) TransposeHalves(Row a, Row b, Row c, Row d)
    {
        Row p = Avx.UnpackLow(a, c), q = Avx.UnpackLow(b, d), r = Avx.UnpackHigh(a, c), s = Avx.UnpackHigh(b, d);
        return (Avx.UnpackLow(p, q), Avx.UnpackHigh(p, q), Avx.UnpackLow(r, s), Avx.UnpackHigh(r, s));
    }

    private static void SwapAcrossDiagonal(Span<float> block)
    {
        for (int y = 1; y < 8; y++)
        {
            for (int x = 0; x < y; x++)
            {
                (block[(8 * y) + x], block[(8 * x) + y]) = (block[(8 * x) + y], block[(8 * y) + x]);
            }
        }
    }
}
