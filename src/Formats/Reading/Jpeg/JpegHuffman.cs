using System.Runtime.CompilerServices;

namespace TileEngine.Formats.Reading.Jpeg;

/// <summary>A Huffman table: short codes are looked up, and long ones found by their length.</summary>
internal sealed class JpegHuffman
{
    private const int LookupBits = 10, LengthMax = 16;

    /// <summary>The symbol in the high byte and the length in the low; 0 for a longer code.</summary>
    private readonly ushort[] lookup = new ushort[1 << LookupBits];
    private readonly byte[] counts, symbols;

    public JpegHuffman(byte[] counts, byte[] symbols)
    {
        (this.counts, this.symbols) = (counts, symbols);
        for (int length = 1, code = 0, index = 0; length <= LengthMax; length++, code <<= 1)
        {
            if (code + counts[length - 1] > 1 << length)
            {
                throw JpegInput.Corrupt();
            }

            for (int i = 0; i < counts[length - 1]; i++, code++, index++)
            {
                if (length <= LookupBits)
                {
                    lookup.AsSpan(code << (LookupBits - length), 1 << (LookupBits - length))
                        .Fill((ushort)((symbols[index] << 8) | length));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Decode(ref JpegBits bits)
    {
        int entry = lookup[bits.Buffer >> (64 - LookupBits)];
        if (entry == 0)
        {
            entry = FindLong(bits.Buffer);
        }

        bits.Buffer <<= entry;
        bits.Count -= (byte)entry;
        return entry >> 8;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private int FindLong(ulong bits)
    {
        for (int length = 1, first = 0, index = 0; length <= LengthMax; length++)
        {
            int rank = (int)(bits >> (64 - length)) - first, count = counts[length - 1];
            if (rank < count)
            {
                return (symbols[index + rank] << 8) | length;
            }

            (first, index) = ((first + count) << 1, index + count);
        }

        throw JpegInput.Corrupt();
    }
}
