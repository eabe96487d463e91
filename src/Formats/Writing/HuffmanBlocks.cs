using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine.Formats.Writing;

/// <summary>
/// Deflate blocks of Huffman-coded bytes, whose only matches are runs of zeros. It is several times as fast as zlib in the same
/// mode, because it counts and codes the bytes where they lie.
/// </summary>
internal static class HuffmanBlocks
{
    private const int BlockBytesMax = 1 << 16, RunMin = 12, MatchMin = 3, MatchMax = 258;
    private const int EndOfBlock = 256, Symbols = 286, Distances = 2, HeaderBytesMax = 300;

    /// <summary>Four such codes fit in a word beside the seven bits that may be waiting.</summary>
    private const int LengthMax = 14;

    private static ReadOnlySpan<byte> LengthOrder => [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

    /// <summary>The blocks end on a whole byte, and none is marked as the last.</summary>
    public static void Write(PooledStream output, ReadOnlySpan<byte> bytes)
    {
        using var runs = new Scratch<Run>((BlockBytesMax / RunMin) + 1);
        var bits = default(Bits);
        for (int blocks = (bytes.Length + BlockBytesMax - 1) / BlockBytesMax; blocks > 0; blocks--)
        {
            var block = bytes[..((bytes.Length + blocks - 1) / blocks)];
            bytes = bytes[block.Length..];
            var room = output.Room(HeaderBytesMax + (2 * block.Length));
            bits = WriteBlock(bits with { Length = 0 }, room, block, runs.Span[..FindRuns(block, runs.Span)]);
            output.Advance(bits.Length);
        }

        // An empty stored block starts its length on a whole byte.
        var end = output.Room(16);
        bits.Length = 0;
        bits.Put(end, 0, 3 + 7);
        output.Advance(bits.Length);
        output.Write([0, 0, 0xff, 0xff]);
    }

    /// <summary>Finds the zeros that matches repeat, and ends the list with an empty run. Returns their number.</summary>
    private static int FindRuns(ReadOnlySpan<byte> block, Span<Run> runs)
    {
        int count = 0;
        for (int at = 0; MemoryMarshal.Cast<byte, long>(block[at..]).IndexOf(0) is >= 0 and var word;)
        {
            int start = at + (word * sizeof(long));
            start = at + block[at..start].LastIndexOfAnyExcept((byte)0) + 1;
            at = block[start..].IndexOfAnyExcept((byte)0) is >= 0 and var zeros ? start + zeros : block.Length;

            // The first zero stays a literal, and so do one or two that are too few for the last match.
            int length = at - start - 1;
            if (length >= RunMin)
            {
                runs[count++] = new Run(start + 1, length % MatchMax < MatchMin ? length - (length % MatchMax) : length);
            }
        }

        runs[count] = new Run(block.Length, 0);
        return count + 1;
    }

    private static Bits WriteBlock(Bits bits, Span<byte> room, ReadOnlySpan<byte> block, ReadOnlySpan<Run> runs)
    {
        Span<int> counts = stackalloc int[Symbols];
        Count(block, runs, counts);
        Span<byte> lengths = stackalloc byte[Symbols + Distances];
        Span<ushort> codes = stackalloc ushort[Symbols];
        HuffmanLengths.Find(counts, LengthMax, lengths[..Symbols]);
        HuffmanLengths.Assign(lengths[..Symbols], codes);
        lengths[Symbols..].Fill(1);
        bits = WriteHeader(bits, room, lengths);
        int at = 0;
        foreach (var run in runs)
        {
            bits = WriteLiterals(bits, room, block[at..run.Start], codes, lengths);
            for (int left = run.Length; left > 0; left -= MatchMax)
            {
                // The last bit is the code of the distance 1.
                var (symbol, extraBits, extra) = MatchOf(Math.Min(left, MatchMax));
                bits.Put(room, codes[symbol] | ((ulong)extra << lengths[symbol]), lengths[symbol] + extraBits + 1);
            }

            at = run.Start + run.Length;
        }

        bits.Put(room, codes[EndOfBlock], lengths[EndOfBlock]);
        return bits;
    }

    private static void Count(ReadOnlySpan<byte> block, ReadOnlySpan<Run> runs, Span<int> counts)
    {
        // With several tallies, a repeated byte does not wait for its own last count.
        Span<int> tallies = stackalloc int[4 * 256];
        ref int tally = ref tallies[0];
        foreach (uint four in MemoryMarshal.Cast<byte, uint>(block))
        {
            Unsafe.Add(ref tally, (nuint)(byte)four)++;
            Unsafe.Add(ref tally, 256 + (nuint)(byte)(four >> 8))++;
            Unsafe.Add(ref tally, 512 + (nuint)(byte)(four >> 16))++;
            Unsafe.Add(ref tally, 768 + (nuint)(four >> 24))++;
        }

        foreach (byte value in block[(block.Length & ~3)..])
        {
            tallies[value]++;
        }

        for (int value = 0; value < 256; value++)
        {
            counts[value] = tallies[value] + tallies[256 + value] + tallies[512 + value] + tallies[768 + value];
        }

        counts[EndOfBlock] = 1;
        foreach (var run in runs)
        {
            counts[0] -= run.Length;
            for (int left = run.Length; left > 0; left -= MatchMax)
            {
                counts[MatchOf(Math.Min(left, MatchMax)).Symbol]++;
            }
        }
    }

    private static (int Symbol, int ExtraBits, uint Extra) MatchOf(int length)
    {
        uint over = (uint)(length - MatchMin);
        int extraBits = Math.Max(0, BitOperations.Log2(over) - 2);
        return length == MatchMax
            ? (Symbols - 1, 0, 0)
            : (EndOfBlock + 1 + (4 * extraBits) + (int)(over >> extraBits), extraBits, over & ((1u << extraBits) - 1));
    }

    private static Bits WriteHeader(Bits bits, Span<byte> room, ReadOnlySpan<byte> lengths)
    {
        const int Dynamic = 2 << 1, LengthOfLengthMax = 7;
        Span<int> counts = stackalloc int[LengthOrder.Length];
        foreach (byte length in lengths)
        {
            counts[length]++;
        }

        Span<byte> sizes = stackalloc byte[counts.Length];
        Span<ushort> codes = stackalloc ushort[counts.Length];
        HuffmanLengths.Find(counts, LengthOfLengthMax, sizes);
        HuffmanLengths.Assign(sizes, codes);
        bits.Put(room, Dynamic | ((Symbols - 257) << 3) | ((Distances - 1) << 8) | ((uint)(LengthOrder.Length - 4) << 13), 17);
        foreach (byte length in LengthOrder)
        {
            bits.Put(room, sizes[length], 3);
        }

        foreach (byte length in lengths)
        {
            bits.Put(room, codes[length], sizes[length]);
        }

        return bits;
    }

    private static Bits WriteLiterals(
        Bits bits, Span<byte> room, ReadOnlySpan<byte> literals, ReadOnlySpan<ushort> codes, ReadOnlySpan<byte> lengths)
    {
        ref ushort code = ref MemoryMarshal.GetReference(codes[..256]);
        ref byte length = ref MemoryMarshal.GetReference(lengths[..256]);
        var local = bits;
        foreach (uint four in MemoryMarshal.Cast<byte, uint>(literals))
        {
            nuint a = (byte)four, b = (byte)(four >> 8), c = (byte)(four >> 16), d = four >> 24;
            int toB = Unsafe.Add(ref length, a), toC = toB + Unsafe.Add(ref length, b), toD = toC + Unsafe.Add(ref length, c);
            ulong joined = Unsafe.Add(ref code, a) | ((ulong)Unsafe.Add(ref code, b) << toB)
                | ((ulong)Unsafe.Add(ref code, c) << toC) | ((ulong)Unsafe.Add(ref code, d) << toD);
            local.Put(room, joined, toD + Unsafe.Add(ref length, d));
        }

        foreach (byte value in literals[(literals.Length & ~3)..])
        {
            local.Put(room, codes[value], lengths[value]);
        }

        return local;
    }

    private readonly record struct Run(int Start, int Length);

    /// <summary>Writes eight bytes at every step and advances by the whole ones, so that it never branches.</summary>
    private struct Bits
    {
        public int Length;
        private ulong pending;
        private int count;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Put(Span<byte> room, ulong code, int length)
        {
            pending |= code << count;
            count += length;
            BinaryPrimitives.WriteUInt64LittleEndian(room.Slice(Length, sizeof(ulong)), pending);
            Length += count >> 3;
            pending >>= count & ~7;
            count &= 7;
        }
    }
}
