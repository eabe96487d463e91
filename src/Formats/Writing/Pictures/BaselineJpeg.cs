using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Row = System.Runtime.Intrinsics.Vector256<float>;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>
/// Makes baseline JPEG files of grey or RGB pixels. ImageSharp's encoder would be most of a served tile's cost. This one visits
/// only the coefficients that are not zero.
/// </summary>
internal sealed class BaselineJpeg
{
    public const byte Frame = 0xc0, StartOfScan = 0xda;

    /// <summary>Below this quality, chroma has half the resolution.</summary>
    private const int FullChromaQuality = 90;

    /// <summary>Six blocks of 64 codes of at most 27 bits, and the word that <see cref="Bits"/> writes ahead.</summary>
    private const int UnitBytesMax = (6 * 64 * 27 / 8) + 16;

    private const int ScanBufferBytes = 1 << 15;
    private const byte Jfif = 0xe0, StepTables = 0xdb, CodeTables = 0xc4;

    private static readonly BaselineJpeg?[] Grey = new BaselineJpeg?[101], Colour = new BaselineJpeg?[101];

    private readonly JpegTables luma, chroma;
    private readonly byte[] header;

    /// <summary>Where the header has the height, and after it the width.</summary>
    private readonly int sizeOffset;

    /// <summary>A unit is a square of pixels that is coded as some blocks of luma and then any of chroma.</summary>
    private readonly int unit, lumaBlocks, bands;

    private BaselineJpeg(int quality, int bands)
    {
        (luma, chroma) = (new JpegTables(quality, isChroma: false), new JpegTables(quality, isChroma: true));
        (this.bands, unit) = (bands, bands == 3 && quality < FullChromaQuality ? 16 : 8);
        lumaBlocks = unit * unit / 64;
        bool isGrey = bands == 1;
        ReadOnlySpan<byte> sampling = [1, (byte)(unit / 8 * 0x11), 0, 2, 0x11, 1, 3, 0x11, 1], coding = [1, 0, 2, 0x11, 3, 0x11];
        using var file = new PooledStream();
        file.Write([0xff, 0xd8]);
        WriteSegment(file, Jfif, [.. "JFIF\0"u8, 1, 1, 1, 0, 96, 0, 96, 0, 0]);
        WriteSegment(file, StepTables, [.. luma.StepSegment(), .. isGrey ? [] : chroma.StepSegment()]);
        sizeOffset = (int)file.Length + 5;
        WriteSegment(file, Frame, [8, 0, 0, 0, 0, (byte)bands, .. sampling[..(3 * bands)]]);
        WriteSegment(file, CodeTables, [.. luma.CodeSegment(), .. isGrey ? [] : chroma.CodeSegment()]);
        WriteSegment(file, StartOfScan, [(byte)bands, .. coding[..(2 * bands)], 0, 63, 0]);
        header = file.Written.ToArray();
    }

    public static ReadOnlySpan<byte> EndOfImage => [0xff, 0xd9];

    /// <summary>A whole file of one or three bands of bytes. The coverage is ignored.</summary>
    public static PooledStream Encode(Raster pixels, int quality) =>
        ((pixels.Bands == 1 ? Grey : Colour)[quality] ??= new BaselineJpeg(quality, pixels.Bands)).Encode(pixels);

    public static void WriteSegment(Stream file, byte marker, ReadOnlySpan<byte> data)
    {
        file.Write([0xff, marker, (byte)((data.Length + 2) >> 8), (byte)(data.Length + 2)]);
        file.Write(data);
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
        Span<int> coefficients = stackalloc int[6 * 64], lastMeans = [0, 0, 0];
        Span<ulong> present = stackalloc ulong[lumaBlocks + bands - 1];
        Span<byte> padded = stackalloc byte[16 * 16 * 3], all = pixels.Bytes;
        var (bits, rowBytes) = (default(Bits), pixels.RowBytes);
        for (int top = 0; top < pixels.Height; top += unit)
        {
            for (int left = 0; left < pixels.Width; left += unit)
            {
                if (left + unit <= pixels.Width && top + unit <= pixels.Height)
                {
                    Gather(all[((top * rowBytes) + (left * bands))..], rowBytes, blocks);
                }
                else
                {
                    Pad(pixels, left, top, padded);
                    Gather(padded, unit * bands, blocks);
                }

                // The blocks are transformed before any is coded, so that the processor overlaps their long chains.
                for (int block = 0; block < present.Length; block++)
                {
                    float[] scales = (block < lumaBlocks ? luma : chroma).Scales;
                    present[block] = JpegBlocks.Quantise(blocks[(8 * block)..], scales, coefficients[(64 * block)..]);
                }

                for (int block = 0; block < present.Length; block++)
                {
                    var own = coefficients.Slice(64 * block, 64);
                    ref int lastMean = ref lastMeans[Math.Max(0, block + 1 - lumaBlocks)];
                    (own[0], lastMean) = (own[0] - lastMean, own[0]);
                    Write(ref bits, ref scan.Array[0], own, present[block], (block < lumaBlocks ? luma : chroma).Codes);
                }

                if (bits.Length > ScanBufferBytes - UnitBytesMax)
                {
                    WriteStuffed(file, scan.Span[..(int)bits.Length]);
                    bits.Length = 0;
                }
            }
        }

        bits.Put(ref scan.Array[0], 0x7f, 7);
        WriteStuffed(file, scan.Span[..(int)bits.Length]);
        file.Write(EndOfImage);
        return file;
    }

    private void Gather(ReadOnlySpan<byte> corner, int rowBytes, Span<Row> blocks)
    {
        if (bands == 1)
        {
            JpegBlocks.GatherGrey(corner, rowBytes, blocks);
        }
        else if (lumaBlocks == 1)
        {
            JpegBlocks.GatherFullChroma(corner, rowBytes, blocks);
        }
        else
        {
            JpegBlocks.GatherHalfChroma(corner, rowBytes, blocks);
        }
    }

    /// <summary>Copies a unit that the picture's edge cuts, repeating the last row and column.</summary>
    private void Pad(Raster pixels, int left, int top, Span<byte> padded)
    {
        for (int y = 0, to = 0; y < unit; y++)
        {
            var row = pixels.Row(Math.Min(top + y, pixels.Height - 1));
            for (int x = 0; x < unit; x++, to += bands)
            {
                row.Slice(bands * Math.Min(left + x, pixels.Width - 1), bands).CopyTo(padded[to..]);
            }
        }
    }

    /// <summary>Bytes give no coefficient more than 11 bits, so every symbol is in the table, and a unit fits its room.</summary>
    private static void Write(ref Bits kept, ref byte scan, ReadOnlySpan<int> block, ulong present, ulong[] table)
    {
        var bits = kept;
        ref int coefficients = ref MemoryMarshal.GetReference(block);
        ref ulong codes = ref MemoryMarshal.GetArrayDataReference(table);
        ref byte zigzag = ref MemoryMarshal.GetReference(JpegTables.Zigzag);
        bits.PutValue(ref scan, ref codes, JpegTables.FirstDc, coefficients);
        nuint after = 1;
        for (present &= ~1UL; present != 0; present &= present - 1)
        {
            nuint next = (nuint)ulong.TrailingZeroCount(present), zeros = next - after;
            for (; zeros >= 16; zeros -= 16)
            {
                bits.PutValue(ref scan, ref codes, 0xf0, 0);
            }

            bits.PutValue(ref scan, ref codes, zeros << 4, Unsafe.Add(ref coefficients, (nuint)Unsafe.Add(ref zigzag, next)));
            after = next + 1;
        }

        if (after < 64)
        {
            bits.PutValue(ref scan, ref codes, 0, 0);
        }

        kept = bits;
    }

    /// <summary>Puts a zero after each 0xFF, which would otherwise start a marker.</summary>
    private static void WriteStuffed(PooledStream file, ReadOnlySpan<byte> scan)
    {
        var room = file.Room(2 * scan.Length);
        int length = 0;
        for (int found; (found = scan.IndexOf((byte)0xff) + 1) > 0; scan = scan[found..], length += found + 1)
        {
            scan[..found].CopyTo(room[length..]);
            room[length + found] = 0;
        }

        scan.CopyTo(room[length..]);
        file.Advance(length + scan.Length);
    }

    /// <summary>Writes eight bytes at every step and advances by the whole ones, so that it never branches.</summary>
    private struct Bits
    {
        public nuint Length;
        private ulong pending;
        private int count;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void PutValue(ref byte scan, ref ulong codes, nuint symbol, int value)
        {
            int sign = value >> 31, size = 32 - BitOperations.LeadingZeroCount((uint)((value ^ sign) - sign));
            ulong code = Unsafe.Add(ref codes, symbol + (uint)size);
            Put(ref scan, (code >> 8) | ((uint)(value + sign) & ((1u << size) - 1)), (byte)code);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Put(ref byte scan, ulong code, int length)
        {
            pending = (pending << length) | code;
            count += length;
            Unsafe.WriteUnaligned(ref Unsafe.Add(ref scan, Length), BinaryPrimitives.ReverseEndianness(pending << -count));
            Length += (uint)count >> 3;
            count &= 7;
        }
    }
}
