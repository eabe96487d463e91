using System.Numerics;
using System.Runtime.CompilerServices;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// What a Haar band's whole-number details leave unsaid: fractions of a few painted pixels, and exact means at the edge
/// of the coverage. They are few, so only the blocks that have any are written, and the rest of the page pays nothing.
/// </summary>
internal static class Remainders
{
    public const int ExponentMax = 1100;
    private const int SignificantBits = 52;

    /// <summary>The power of two of a number's lowest set bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int LowestBit(double nonzero)
    {
        ulong bits = BitConverter.DoubleToUInt64Bits(nonzero);
        return (int)((bits >> 52) & 0x7FF) - 1075 + BitOperations.TrailingZeroCount(bits | (1UL << 52));
    }

    /// <param name="writer">Gets the record.</param>
    /// <param name="phases">Four phases.</param>
    /// <param name="listed">The blocks that are not all zero, in order; at least one.</param>
    public static void Write(ByteWriter writer, ReadOnlySpan<double> phases, ReadOnlySpan<int> listed)
    {
        int n = phases.Length / 4, exponent = int.MaxValue, previous = -1;
        double magnitude = 0;
        foreach (int block in listed)
        {
            for (int at = block; at < phases.Length; at += n)
            {
                exponent = phases[at] == 0 ? exponent : Math.Min(exponent, LowestBit(phases[at]));
                magnitude = Math.Abs(phases[at]) > magnitude ? Math.Abs(phases[at]) : magnitude;
            }
        }

        exponent = Math.Max(Math.Max(exponent, -1000), Math.ILogB(magnitude) - SignificantBits);
        double scale = Math.ScaleB(1, -exponent);
        using var blocks = new ByteWriter();
        foreach (int i in listed)
        {
            bool alike = phases[i] == phases[n + i] && phases[i] == phases[(2 * n) + i] && phases[i] == phases[(3 * n) + i];
            blocks.Unsigned((ulong)((2 * (i - previous - 1)) + (alike ? 1 : 0)));
            for (int phase = 0; phase < (alike ? 1 : 4); phase++)
            {
                blocks.Signed((long)Math.Round(phases[(phase * n) + i] * scale));
            }

            previous = i;
        }

        writer.Signed(exponent);
        writer.Unsigned((ulong)blocks.Length);
        Zstd.Write(writer, blocks.Written);
    }

    public static void Skip(ref ByteReader reader)
    {
        reader.Signed();
        reader.Unsigned();
        reader.Block();
    }

    /// <summary>Reads the blocks' places, and four values for each. Returns their number.</summary>
    /// <param name="reader">At the record.</param>
    /// <param name="listed">Room for every block of a page.</param>
    /// <param name="values">Four times as much.</param>
    public static int Read(ref ByteReader reader, scoped Span<int> listed, scoped Span<double> values)
    {
        int n = listed.Length, count = 0;
        double unit = Math.ScaleB(1, reader.Signed(-ExponentMax, ExponentMax));
        using var scratch = new Scratch<byte>(reader.Count(n * 48));
        Zstd.Read(ref reader, scratch.Span);
        var blocks = new ByteReader(scratch.Span);
        for (int i = 0; !blocks.Rest.IsEmpty; i++, count++)
        {
            int header = blocks.Count(2 * n);
            i += header / 2;
            ByteReader.Require(i < n, "a remainder lies outside its page");
            listed[count] = i;
            double value = 0;
            for (int phase = 0; phase < 4; phase++)
            {
                values[(4 * count) + phase] = value = phase == 0 || (header & 1) == 0 ? blocks.Signed() * unit : value;
            }
        }

        return count;
    }
}
