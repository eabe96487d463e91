using System.Runtime.CompilerServices;

namespace TileEngine.Formats.Reading.Codecs;

/// <summary>
/// The lookup tables of one Deflate block, indexed by the next bits of input.
/// A step holds, from its low end: the bits that it takes (6), flags (2), two literals (16), how many of them count (2),
/// the length of the match after them (5), and whether there is one (1).
/// A distance holds the bits that it takes (8), those of its code alone (8), and its least value (16).
/// </summary>
internal sealed class InflateTables
{
    /// <summary>Flags a step that the fast loop cannot take. It holds a symbol in place of literals, if it holds bits.</summary>
    public const uint Rare = 0x40;

    /// <summary>
    /// Flags steps without a match, in a block where those are so common that a branch on it is predicted well.
    /// </summary>
    public const uint OnlyLiterals = 0x80;

    public const int EndOfBlock = 256, StepBitsMax = 12, DistanceBits = 10, ShortMatchMax = 16;

    private const uint OneLiteral = 1 << 24, HasMatch = 1u << 31;

    private readonly uint[] singles = new uint[1 << StepBitsMax];
    private int stepBits;

    public PrefixCode StepCode { get; } = new(288);

    public PrefixCode DistanceCode { get; } = new(32);

    /// <summary>The steps, and after them the distances: one array takes one register.</summary>
    public uint[] Steps { get; } = new uint[(1 << StepBitsMax) + (1 << DistanceBits)];

    public Span<uint> Distances => Steps.AsSpan(1 << StepBitsMax);

    public static (int Least, int ExtraBits) LengthOf(int symbol)
    {
        int rank = symbol - EndOfBlock - 1, extra = (rank >> 2) - 1;
        return rank < 8 ? (rank + 3, 0) : rank == 28 ? (258, 0) : (((4 + (rank & 3)) << extra) + 3, extra);
    }

    public static (int Least, int ExtraBits) DistanceOf(int symbol) =>
        symbol < 4 ? (symbol + 1, 0) : (((2 + (symbol & 1)) << ((symbol >> 1) - 1)) + 1, (symbol >> 1) - 1);

    /// <param name="stepLengths">The code lengths of literals and match lengths.</param>
    /// <param name="distanceLengths">The code lengths of distances.</param>
    /// <param name="inputBytes">The input that is left; little of it does not repay a large table.</param>
    public void Build(ReadOnlySpan<byte> stepLengths, ReadOnlySpan<byte> distanceLengths, int inputBytes)
    {
        stepBits = inputBytes > 12_000 ? StepBitsMax : 10;
        StepCode.Assign(stepLengths);
        DistanceCode.Assign(distanceLengths);
        BuildSingles(stepLengths);
        PairLiterals(stepLengths);
        for (int size = 1 << stepBits; size < 1 << StepBitsMax; size *= 2)
        {
            Array.Copy(Steps, 0, Steps, size, size);
        }

        Distances.Clear();
        var symbols = DistanceCode.Symbols;
        for (int i = 0; i < symbols.Length && distanceLengths[symbols[i]] is <= DistanceBits and var length; i++)
        {
            var (least, extra) = DistanceOf(symbols[i]);
            Spread(Distances, DistanceCode.Codes[i], length,
                symbols[i] < 30 ? (uint)((least << 16) | (length << 8) | (length + extra)) : 0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Spread(Span<uint> table, int code, int length, uint entry)
    {
        for (int index = code; index < table.Length; index += 1 << length)
        {
            table[index] = entry;
        }
    }

    private void BuildSingles(ReadOnlySpan<byte> lengths)
    {
        var table = singles.AsSpan(0, 1 << stepBits);
        table.Fill(Rare);
        var symbols = StepCode.Symbols;
        int matchEntries = 0;
        for (int i = 0; i < symbols.Length && lengths[symbols[i]] <= stepBits; i++)
        {
            int symbol = symbols[i], length = lengths[symbol], code = StepCode.Codes[i];
            if (symbol < EndOfBlock)
            {
                Spread(table, code, length, OneLiteral | (uint)((symbol << 8) | length));
                continue;
            }

            matchEntries += table.Length >> length;
            var (least, extra) = LengthOf(symbol);
            if (symbol == EndOfBlock || least > ShortMatchMax || length + extra > stepBits)
            {
                Spread(table, code, length, Rare | (uint)((symbol << 8) | length));
                continue;
            }

            for (int more = 0; more < 1 << extra; more++)
            {
                uint match = HasMatch | (uint)(((least + more) << 26) | (length + extra));
                Spread(table, code | (more << length), length + extra, match);
            }
        }

        table.CopyTo(Steps);
        if (matchEntries < table.Length / 8)
        {
            foreach (ref uint step in Steps.AsSpan(0, table.Length))
            {
                step |= (step & OneLiteral) >> 17;
            }
        }
    }

    /// <summary>Joins each literal with the literal or match length after it, where both codes fit in an index.</summary>
    private void PairLiterals(ReadOnlySpan<byte> lengths)
    {
        var symbols = StepCode.Symbols;
        var codes = StepCode.Codes;
        Span<uint> steps = Steps;
        for (int first = 0, end = 0; first < symbols.Length && lengths[symbols[first]] < stepBits; first = end)
        {
            int length = lengths[symbols[first]], room = stepBits - length;
            while (end < symbols.Length && lengths[symbols[end]] == length)
            {
                end++;
            }

            for (int rest = 0; rest < 1 << room; rest++)
            {
                uint second = singles[rest];
                if ((byte)second > room)
                {
                    continue;
                }

                second = (second & 0xFF0000FF) | ((second & 0xFF00) << 8);
                uint kept = second < HasMatch ? uint.MaxValue : ~OnlyLiterals;
                for (int i = first; i < end && symbols[i] < EndOfBlock; i++)
                {
                    ref uint step = ref steps[codes[i] | (rest << length)];
                    step = (step & kept) + second;
                }
            }
        }
    }
}
