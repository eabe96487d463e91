namespace TileEngine.Formats.Reading.Codecs;

/// <summary>One of Deflate's canonical Huffman codes.</summary>
internal sealed class PrefixCode(int symbolsMax)
{
    private const int LengthMax = 15;

    private readonly int[] counts = new int[LengthMax + 1];
    private readonly ushort[] symbols = new ushort[symbolsMax], codes = new ushort[symbolsMax];
    private int symbolCount;

    /// <summary>The symbols in use, shortest code first.</summary>
    public ReadOnlySpan<ushort> Symbols => symbols.AsSpan(0, symbolCount);

    /// <summary>The codes of <see cref="Symbols"/>, each with its first bit lowest.</summary>
    public ReadOnlySpan<ushort> Codes => codes;

    public void Assign(ReadOnlySpan<byte> lengths)
    {
        Array.Clear(counts);
        foreach (byte length in lengths)
        {
            counts[length]++;
        }

        Span<int> starts = stackalloc int[LengthMax + 1];
        int index = 0;
        for (int length = 1, code = 0, room = 2; length <= LengthMax; length++, room *= 2)
        {
            room -= counts[length] <= room ? counts[length] : throw Inflater.Corrupt();
            starts[length] = index;
            for (int i = 0; i < counts[length]; i++)
            {
                codes[index++] = (ushort)code;

                // Adds one to the reversed code: the highest zero is set, and the ones above it are cleared.
                int bit = 1 << System.Numerics.BitOperations.Log2((uint)(code ^ ((1 << length) - 1)));
                code = (code & (bit - 1)) | bit;
            }
        }

        symbolCount = index;
        for (int symbol = 0; symbol < lengths.Length; symbol++)
        {
            if (lengths[symbol] != 0)
            {
                symbols[starts[lengths[symbol]]++] = (ushort)symbol;
            }
        }
    }

    /// <summary>Decodes a symbol bit by bit.</summary>
    public (int Symbol, int Length) Decode(ulong bits)
    {
        for (int length = 1, rank = 0, index = 0; length <= LengthMax; length++, bits >>= 1)
        {
            rank = (2 * rank) + (int)(bits & 1);
            if (rank < counts[length])
            {
                return (symbols[index + rank], length);
            }

            (rank, index) = (rank - counts[length], index + counts[length]);
        }

        throw Inflater.Corrupt();
    }
}
