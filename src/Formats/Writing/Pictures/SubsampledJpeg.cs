using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Row = System.Runtime.Intrinsics.Vector256<float>;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>
/// Baseline JPEG for RGB with halved chroma, which most tiles and exports are. ImageSharp's encoder would be half of a
/// served tile's cost. This one takes its header and tables from it, and visits only coefficients that are not zero.
/// </summary>
internal sealed class SubsampledJpeg
{
    /// <summary>A unit is 16 × 16 pixels: four blocks of luma and two of chroma.</summary>
    private const int Unit = 16, UnitRowBytes = 3 * Unit;

    /// <summary>Six blocks of 64 codes of at most 27 bits, and the word that <see cref="Bits"/> writes ahead.</summary>
    private const int UnitBytesMax = (6 * 64 * 27 / 8) + 16;

    private const int ScanBufferBytes = 1 << 15;
    private const byte StepTables = 0xdb, CodeTables = 0xc4;

    private static readonly SubsampledJpeg?[] ByQuality = new SubsampledJpeg?[JpegEncoder.FullChromaQuality];

    /// <summary>Where each coefficient of the zigzag lies in a block.</summary>
    private static readonly byte[] Zigzag = [.. Enumerable.Range(0, 64)
        .OrderBy(at => (at / 8) + (at % 8)).ThenBy(at => (at / 8 + at) % 2 == 0 ? -at : at).Select(at => (byte)at)];

    /// <summary>For each row of a block and each set of its columns, the same set in zigzag order.</summary>
    private static readonly ulong[] ZigzagBits = [.. Enumerable.Range(0, 8 * 256).Select(entry => Enumerable.Range(0, 8)
        .Where(x => (entry >> x & 1) == 1)
        .Aggregate(0UL, (bits, x) => bits | (1UL << Array.IndexOf(Zigzag, (byte)((entry / 256 * 8) + x)))))];

    /// <summary>The DCT's basis: sample x of frequency u at 8x + u.</summary>
    private static readonly float[] Cosines = [.. Enumerable.Range(0, 64)
        .Select(at => (float)(Math.Cos(((2 * (at / 8)) + 1) * (at % 8) * Math.PI / 16) / (at % 8 == 0 ? Math.Sqrt(8) : 2)))];

    private readonly byte[] header;

    /// <summary>Where the header has the height, and after it the width.</summary>
    private readonly int sizeOffset;

    /// <summary>
    /// For luma and for chroma: the reciprocal of each step, and each symbol's code above its length. DC symbols follow AC.
    /// </summary>
    private readonly (float[] Scales, uint[] Codes)[] tables = [(new float[64], new uint[512]), (new float[64], new uint[512])];

    private SubsampledJpeg(int quality)
    {
        using var blank = Raster.Transparent(Unit, Unit, 3, SampleType.UInt8);
        using var encoded = JpegEncoder.EncodeWithImageSharp(blank, quality);
        var file = encoded.Written;
        int at = 2;
        for (byte marker = 0; marker != JpegEncoder.StartOfScan; at += JpegEncoder.SegmentBytes(file, at))
        {
            marker = file[at + 1];
            sizeOffset = marker == JpegEncoder.BaselineFrame ? at + 5 : sizeOffset;
            var rest = file[(at + 4)..(at + JpegEncoder.SegmentBytes(file, at))];
            while (marker is StepTables or CodeTables && !rest.IsEmpty)
            {
                rest = rest[(marker == StepTables ? ReadSteps(rest) : ReadCodes(rest))..];
            }
        }

        header = file[..at].ToArray();
    }

    public static bool CanEncode(Raster pixels, int quality) =>
        pixels.Bands == 3 && quality < JpegEncoder.FullChromaQuality && Vector128.IsHardwareAccelerated;

    /// <summary>A whole file. The coverage is ignored.</summary>
    public static PooledStream Encode(Raster pixels, int quality) =>
        (ByQuality[quality] ??= new SubsampledJpeg(quality)).Encode(pixels);

    /// <summary>Eight pixels, as luma around zero and as chroma at a quarter of its size, to be summed over 2 × 2.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Row Luma, Row Blue, Row Red) Convert(ReadOnlySpan<byte> eight)
    {
        var spread = Vector128.Create((byte)0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11);
        var packed = Vector256.Create(
            Vector128.ShuffleNative(Vector128.Create(eight), spread),
            Vector128.ShuffleNative(Vector128.Create(eight[8..]), spread + Vector128.Create((byte)4))).AsInt32();
        var low = Vector256.Create(255);
        Row r = Vector256.ConvertToSingle(packed & low), g = Vector256.ConvertToSingle((packed >> 8) & low);
        Row b = Vector256.ConvertToSingle(packed >>> 24), luma = (r * 0.299f) + (g * 0.587f) + (b * 0.114f);
        return (luma - Vector256.Create(128f), (b - luma) * (0.25f / 1.772f), (r - luma) * (0.25f / 1.402f));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Row SumPairs(Row left, Row right)
    {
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

    /// <summary>Transforms a block, which it overwrites. Returns which coefficients are not zero, in zigzag order.</summary>
    private static ulong Quantise(Span<Row> rows, float[] scales, Span<int> coefficients)
    {
        TransformColumns(rows);
        var basis = MemoryMarshal.Cast<float, Row>(Cosines.AsSpan(0, 64));
        var samples = MemoryMarshal.Cast<Row, float>(rows);
        ulong present = 0;
        for (int y = 0; y < 8; y++)
        {
            var row = samples.Slice(8 * y, 8);
            var sums = (basis[0] * row[0]) + (basis[1] * row[1]) + ((basis[2] * row[2]) + (basis[3] * row[3]))
                + ((basis[4] * row[4]) + (basis[5] * row[5]) + ((basis[6] * row[6]) + (basis[7] * row[7])));
            var whole = Vector256.ConvertToInt32Native(Vector256.Round(sums * Vector256.Create(scales, 8 * y)));
            whole.CopyTo(coefficients[(8 * y)..]);
            present |= ZigzagBits[(256 * y) + (int)(~Vector256.Equals(whole, Vector256<int>.Zero)).ExtractMostSignificantBits()];
        }

        return present;
    }

    private int ReadSteps(ReadOnlySpan<byte> table)
    {
        for (int i = 0; i < 64; i++)
        {
            tables[table[0]].Scales[Zigzag[i]] = 1f / table[1 + i];
        }

        return 65;
    }

    private int ReadCodes(ReadOnlySpan<byte> table)
    {
        int at = 17, first = table[0] >> 4 == 0 ? 256 : 0;
        for (uint length = 1, code = 0; length <= 16; length++, code <<= 1)
        {
            for (int count = table[(int)length]; count > 0; count--)
            {
                tables[table[0] & 1].Codes[first + table[at++]] = (code++ << 8) | length;
            }
        }

        return at;
    }

    [SkipLocalsInit]
    private PooledStream Encode(Raster pixels)
    {
        var file = new PooledStream();
        file.Write(header);
        BinaryPrimitives.WriteUInt16BigEndian(file.Written[sizeOffset..], (ushort)pixels.Height);
        BinaryPrimitives.WriteUInt16BigEndian(file.Written[(sizeOffset + 2)..], (ushort)pixels.Width);

        using var scan = new Scratch<byte>(ScanBufferBytes);
        Span<Row> blocks = stackalloc Row[6 * 8];
        Span<int> coefficients = stackalloc int[64], lastMeans = [0, 0, 0];
        Span<byte> padded = stackalloc byte[Unit * UnitRowBytes];
        var bits = default(Bits);
        for (int top = 0; top < pixels.Height; top += Unit)
        {
            for (int left = 0; left < pixels.Width; left += Unit)
            {
                if (left + Unit <= pixels.Width && top + Unit <= pixels.Height)
                {
                    Gather(pixels.Bytes[(3 * ((top * pixels.Width) + left))..], 3 * pixels.Width, blocks);
                }
                else
                {
                    Pad(pixels, left, top, padded);
                    Gather(padded, UnitRowBytes, blocks);
                }

                for (int block = 0; block < 6; block++)
                {
                    var (scales, codes) = tables[block < 4 ? 0 : 1];
                    ulong present = Quantise(blocks.Slice(8 * block, 8), scales, coefficients);
                    ref int lastMean = ref lastMeans[Math.Max(0, block - 3)];
                    (coefficients[0], lastMean) = (coefficients[0] - lastMean, coefficients[0]);
                    bits = Write(bits, scan.Array, coefficients, present, codes);
                }

                if (bits.Length > ScanBufferBytes - UnitBytesMax)
                {
                    WriteStuffed(file, scan.Span[..bits.Length]);
                    bits.Length = 0;
                }
            }
        }

        bits.Put(scan.Array, 0x7f, 7);
        WriteStuffed(file, scan.Span[..bits.Length]);
        file.Write(JpegEncoder.EndOfImage);
        return file;
    }

    /// <summary>Copies a unit that the picture's edge cuts, repeating the last row and column.</summary>
    private static void Pad(Raster pixels, int left, int top, Span<byte> unit)
    {
        for (int y = 0; y < Unit; y++)
        {
            var row = pixels.Row(Math.Min(top + y, pixels.Height - 1));
            for (int x = 0; x < Unit; x++)
            {
                row.Slice(3 * Math.Min(left + x, pixels.Width - 1), 3).CopyTo(unit[((y * UnitRowBytes) + (3 * x))..]);
            }
        }
    }

    /// <summary>The four luma blocks and two chroma blocks of 16 × 16 pixels.</summary>
    private static void Gather(ReadOnlySpan<byte> corner, int rowBytes, Span<Row> blocks)
    {
        for (int y = 0; y < Unit; y++)
        {
            var line = corner.Slice(y * rowBytes, UnitRowBytes);
            var (leftLuma, leftBlue, leftRed) = Convert(line[..24]);
            var (rightLuma, rightBlue, rightRed) = Convert(line[24..]);
            int at = y + (y & 8), half = 32 + (y >> 1);
            blocks[at] = leftLuma;
            blocks[at + 8] = rightLuma;
            blocks[half] = SumPairs(leftBlue, rightBlue) + ((y & 1) == 0 ? default : blocks[half]);
            blocks[half + 8] = SumPairs(leftRed, rightRed) + ((y & 1) == 0 ? default : blocks[half + 8]);
        }
    }

    private static Bits Write(Bits bits, byte[] scan, ReadOnlySpan<int> coefficients, ulong present, uint[] codes)
    {
        bits.PutValue(scan, codes, 256, coefficients[0]);
        int last = 0;
        for (present &= ~1UL; present != 0; present &= present - 1)
        {
            int next = BitOperations.TrailingZeroCount(present), zeros = next - last - 1;
            for (; zeros >= 16; zeros -= 16)
            {
                bits.PutValue(scan, codes, 0xf0, 0);
            }

            bits.PutValue(scan, codes, zeros << 4, coefficients[Zigzag[next]]);
            last = next;
        }

        if (last < 63)
        {
            bits.PutValue(scan, codes, 0, 0);
        }

        return bits;
    }

    /// <summary>Puts a zero after each 0xFF, which would otherwise start a marker.</summary>
    private static void WriteStuffed(PooledStream file, ReadOnlySpan<byte> scan)
    {
        for (int found; (found = scan.IndexOf((byte)0xff)) >= 0; scan = scan[(found + 1)..])
        {
            file.Write(scan[..(found + 1)]);
            file.Write([0]);
        }

        file.Write(scan);
    }

    /// <summary>Writes eight bytes at every step and advances by the whole ones, so that it never branches.</summary>
    private struct Bits
    {
        public int Length;
        private ulong pending;
        private int count;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void PutValue(byte[] scan, uint[] codes, int symbol, int value)
        {
            int sign = value >> 31, size = 32 - BitOperations.LeadingZeroCount((uint)((value ^ sign) - sign));
            uint code = codes[symbol + size];
            Put(scan, (code >> 8 << size) | ((uint)(value + sign) & ((1u << size) - 1)), (byte)code + size);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Put(byte[] scan, uint code, int length)
        {
            pending = (pending << length) | code;
            count += length;
            BinaryPrimitives.WriteUInt64BigEndian(scan.AsSpan(Length, 8), pending << -count);
            Length += count >> 3;
            count &= 7;
        }
    }
}
