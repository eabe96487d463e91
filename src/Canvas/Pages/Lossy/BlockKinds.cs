using static TileEngine.Canvas.Pages.Lossy.CodeContexts;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>Codes the kind of each block by listing those that break the pattern, so a straight edge costs nothing.</summary>
internal static class BlockKinds
{
    private const int GapOrder = 3;

    public static void Write(BitChannel bits, ReadOnlySpan<byte> kinds)
    {
        bits.Unsigned(kinds[0], order: 1);
        if (bits.Flag(!kinds.ContainsAnyExcept(kinds[0])))
        {
            return;
        }

        int next = 1;
        for (int block = 1; block < Square; block++)
        {
            if (block % Side == 0 && kinds.Slice(block, Side).SequenceEqual(kinds.Slice(block - Side, Side)))
            {
                block += Side - 1;
            }
            else if (kinds[block] != Guess(kinds, block))
            {
                bits.Unsigned(block - next, GapOrder);
                bits.Unsigned(kinds[block], order: 1);
                next = block + 1;
            }
        }

        bits.Unsigned(Square - next, GapOrder);
    }

    public static void Read(BitChannel bits, Span<byte> kinds, int kindMax)
    {
        kinds.Fill((byte)bits.Count(0, kindMax, order: 1));
        for (int block = bits.Flag(false) ? Square + 1 : 1; block <= Square; block++)
        {
            for (int end = block + bits.Count(0, Square - block, GapOrder); block < end; block++)
            {
                // A row with no surprise is the row above.
                if (block % Side == 0 && end - block >= Side)
                {
                    kinds.Slice(block - Side, Side).CopyTo(kinds[block..]);
                    block += Side - 1;
                }
                else
                {
                    kinds[block] = Guess(kinds, block);
                }
            }

            if (block < Square)
            {
                kinds[block] = (byte)bits.Count(0, kindMax, order: 1);
            }
        }
    }

    private static byte Guess(ReadOnlySpan<byte> kinds, int block) =>
        block >= Side && (block % Side == 0 || kinds[block - 1] == kinds[block - Side - 1])
            ? kinds[block - Side]
            : kinds[block - 1];
}
