using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace TileEngine.Formats.Reading.Exr;

/// <summary>
/// PIZ's canonical Huffman code of 16-bit words. Longer codes have smaller values, and the last symbol repeats the word before.
/// </summary>
internal static class PizHuffman
{
    private const int HeaderBytes = 20, SymbolMax = 1 << 16, QuickBits = 13;

    /// <summary>What <see cref="Peek"/> gives. No chunk has enough words to need a longer code.</summary>
    private const int LengthMax = 57;

    /// <summary>In the table of lengths, these stand for runs of unused symbols.</summary>
    private const int ShortRun = 59, LongRun = 63;

    public static void Decode(ReadOnlySpan<byte> packed, Span<ushort> words)
    {
        if (packed.Length < HeaderBytes)
        {
            throw PizCodec.Corrupt();
        }

        var (first, last, bits) = (Field(packed, 0), Field(packed, 1), Field(packed, 3));
        int symbols = first <= last && last <= SymbolMax ? (int)(last - first + 1) : throw PizCodec.Corrupt();
        using var lengths = new Scratch<byte>(symbols);
        var data = packed[HeaderBytes..];
        long tableBytes = (ReadLengths(data, lengths.Span) + 7) / 8;
        if (bits > 8 * (data.Length - tableBytes))
        {
            throw PizCodec.Corrupt();
        }

        using var code = new Code(lengths.Span, (int)first);
        if (ReadWords(data[(int)tableBytes..], code, (int)last, words) != bits)
        {
            throw PizCodec.Corrupt();
        }
    }

    private static uint Field(ReadOnlySpan<byte> header, int index) =>
        BinaryPrimitives.ReadUInt32LittleEndian(header[(4 * index)..]);

    /// <summary>The bits from a position on, the first one highest. Past the end they are zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Peek(ReadOnlySpan<byte> data, long position) =>
        ((position >> 3) + 8 <= data.Length
            ? BinaryPrimitives.ReadUInt64BigEndian(data[(int)(position >> 3)..])
            : Tail(data, position >> 3)) << (int)(position & 7);

    private static ulong Tail(ReadOnlySpan<byte> data, long start)
    {
        Span<byte> padded = stackalloc byte[8];
        padded.Clear();
        (start <= data.Length ? data[(int)start..] : throw PizCodec.Corrupt()).CopyTo(padded);
        return BinaryPrimitives.ReadUInt64BigEndian(padded);
    }

    /// <summary>Returns the number of bits read.</summary>
    private static long ReadLengths(ReadOnlySpan<byte> data, Span<byte> lengths)
    {
        long position = 0;
        lengths.Clear();
        for (int symbol = 0; symbol < lengths.Length;)
        {
            ulong bits = Peek(data, position);
            int length = (int)(bits >> 58);
            position += length == LongRun ? 14 : 6;
            if (length < ShortRun)
            {
                lengths[symbol++] = length <= LengthMax ? (byte)length : throw PizCodec.Corrupt();
            }
            else
            {
                symbol += 2 + length - ShortRun + (length == LongRun ? (byte)(bits >> 50) : 0);
            }
        }

        return position;
    }

    /// <summary>Returns the number of bits read.</summary>
    private static long ReadWords(ReadOnlySpan<byte> data, Code code, int repeat, Span<ushort> words)
    {
        long position = 0;
        var quick = code.Quick;
        for (int at = 0; at < words.Length;)
        {
            ulong bits = Peek(data, position);
            int entry = quick[(int)(bits >> (64 - QuickBits))];
            entry = entry != 0 ? entry : code.FindLong(bits);
            position += (byte)entry;
            if (entry >> 8 != repeat)
            {
                words[at++] = (ushort)(entry >> 8);
                continue;
            }

            int count = (int)(Peek(data, position) >> 56);
            (at > 0 && count <= words.Length - at ? words.Slice(at, count) : throw PizCodec.Corrupt()).Fill(words[at - 1]);
            (at, position) = (at + count, position + 8);
        }

        return position;
    }

    /// <summary>Gives each code as an entry: its symbol times 256, plus its length.</summary>
    private sealed class Code : IDisposable
    {
        private readonly Scratch<int> quick = new(1 << QuickBits), entries;

        /// <summary>For each length: how many codes have it, the least of them, and where their entries start.</summary>
        private readonly (int Count, ulong Least, int Start)[] groups = new (int, ulong, int)[LengthMax + 1];

        public Code(ReadOnlySpan<byte> lengths, int firstSymbol)
        {
            foreach (byte length in lengths)
            {
                groups[length].Count++;
            }

            var (next, start) = (0UL, 0);
            for (int length = LengthMax; length > 0; length--)
            {
                int count = groups[length].Count;
                groups[length] = next + (ulong)count <= 1UL << length ? (0, next, start) : throw PizCodec.Corrupt();
                (next, start) = ((next + (ulong)count) >> 1, start + count);
            }

            entries = new Scratch<int>(lengths.Length);
            Quick.Clear();
            for (int i = 0; i < lengths.Length; i++)
            {
                if (lengths[i] is > 0 and var length)
                {
                    ref var group = ref groups[length];
                    int entry = entries.Array[group.Start + group.Count] = ((firstSymbol + i) << 8) | length;
                    int spare = QuickBits - length, rank = group.Count++;
                    if (spare >= 0)
                    {
                        Quick.Slice(((int)group.Least + rank) << spare, 1 << spare).Fill(entry);
                    }
                }
            }
        }

        /// <summary>The entry for each value of the next few bits, or 0 if the code is longer.</summary>
        public Span<int> Quick => quick.Span;

        public int FindLong(ulong bits)
        {
            for (int length = QuickBits + 1; length <= LengthMax; length++)
            {
                ulong rank = (bits >> (64 - length)) - groups[length].Least;
                if (rank < (ulong)groups[length].Count)
                {
                    return entries.Array[groups[length].Start + (int)rank];
                }
            }

            throw PizCodec.Corrupt();
        }

        public void Dispose()
        {
            quick.Dispose();
            entries.Dispose();
        }
    }
}
