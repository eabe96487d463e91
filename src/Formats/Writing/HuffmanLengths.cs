namespace TileEngine.Formats.Writing;

/// <summary>Finds the lengths of a Huffman code, and Deflate's codes for them.</summary>
internal static class HuffmanLengths
{
    private const int SymbolBits = 9, LengthsMax = 16;

    /// <param name="counts">How often each of up to 512 symbols occurs. At least two must, and none 2^22 times.</param>
    /// <param name="lengthMax">No code is longer.</param>
    /// <param name="lengths">Gets each symbol's length, or 0 if it does not occur.</param>
    public static void Find(ReadOnlySpan<int> counts, int lengthMax, Span<byte> lengths)
    {
        Span<int> rarestFirst = stackalloc int[counts.Length];
        int used = 0;
        for (int symbol = 0; symbol < counts.Length; symbol++)
        {
            rarestFirst[used] = (counts[symbol] << SymbolBits) | symbol;
            used += counts[symbol] > 0 ? 1 : 0;
        }

        rarestFirst = rarestFirst[..used];
        rarestFirst.Sort();
        Span<int> ofLength = stackalloc int[LengthsMax];
        CountDepths(rarestFirst, lengthMax, ofLength);
        Shorten(ofLength, lengthMax);
        lengths.Clear();
        for (int length = lengthMax, next = 0; length > 0; length--)
        {
            for (int left = ofLength[length]; left > 0; left--)
            {
                lengths[rarestFirst[next++] & ((1 << SymbolBits) - 1)] = (byte)length;
            }
        }
    }

    /// <summary>The canonical codes, each with its first bit lowest.</summary>
    public static void Assign(ReadOnlySpan<byte> lengths, Span<ushort> codes)
    {
        Span<int> next = stackalloc int[LengthsMax];
        foreach (byte length in lengths)
        {
            next[length]++;
        }

        for (int length = 1, code = 0; length < LengthsMax; length++)
        {
            (next[length], code) = (code, (code + next[length]) << 1);
        }

        for (int symbol = 0; symbol < lengths.Length; symbol++)
        {
            int code = next[lengths[symbol]]++;
            code = ((code & 0x5555) << 1) | ((code >> 1) & 0x5555);
            code = ((code & 0x3333) << 2) | ((code >> 2) & 0x3333);
            code = ((code & 0x0f0f) << 4) | ((code >> 4) & 0x0f0f);
            codes[symbol] = (ushort)((((code & 0xff) << 8) | (code >> 8)) >> (16 - lengths[symbol]));
        }
    }

    /// <summary>Joins the two lightest nodes again and again. Joined nodes come out in order, so they need no heap.</summary>
    private static void CountDepths(ReadOnlySpan<int> rarestFirst, int depthMax, Span<int> ofDepth)
    {
        int leaves = rarestFirst.Length, root = (2 * leaves) - 2;
        Span<int> weights = stackalloc int[root + 1], links = stackalloc int[root + 1];
        for (int i = 0; i < leaves; i++)
        {
            weights[i] = rarestFirst[i] >> SymbolBits;
        }

        for (int node = leaves, leaf = 0, joined = leaves; node <= root; node++)
        {
            for (int child = 0; child < 2; child++)
            {
                int lightest = leaf < leaves && (joined == node || weights[leaf] <= weights[joined]) ? leaf++ : joined++;
                (weights[node], links[lightest]) = (weights[node] + weights[lightest], node);
            }
        }

        // From the root down, each link to a parent becomes a depth.
        for (int node = root - 1; node >= 0; node--)
        {
            links[node] = links[links[node]] + 1;
            ofDepth[Math.Min(links[node], depthMax)] += node < leaves ? 1 : 0;
        }
    }

    /// <summary>Codes that were cut to the longest length leave too little room. Each gets it from a shorter one.</summary>
    private static void Shorten(Span<int> ofLength, int lengthMax)
    {
        int excess = -1 << lengthMax;
        for (int length = 1; length <= lengthMax; length++)
        {
            excess += ofLength[length] << (lengthMax - length);
        }

        for (; excess > 0; excess--)
        {
            int shorter = ofLength[..lengthMax].LastIndexOfAnyExcept(0);
            ofLength[shorter]--;
            ofLength[shorter + 1] += 2;
            ofLength[lengthMax]--;
        }
    }
}
