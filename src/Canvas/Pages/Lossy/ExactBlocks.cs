using System.Numerics;
using TileEngine.Storage;
using static TileEngine.Canvas.Pages.Lossy.CodeContexts;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>
/// The 2 × 2 blocks of a lossy page whose pixels are spelled out: those on the edge of the coverage, and those where pixels that
/// must stay meet new ones. Their parents follow from them. Each array has four entries a block, row by row.
/// </summary>
internal sealed class ExactBlocks
{
    /// <summary>Colours are whole numbers of 2 to the minus this.</summary>
    public const int FractionBits = 24;

    public const double Scale = 1 << FractionBits, ColourMax = 1 << 28;

    /// <summary>Each block's place in the list, or -1.</summary>
    private readonly int[] places;

    /// <param name="blocks">Their numbers, in order.</param>
    /// <param name="bands">How many colours a pixel has.</param>
    /// <param name="coverages">One, or one for each band.</param>
    public ExactBlocks(int[] blocks, int bands, int coverages)
    {
        (Blocks, places) = (blocks, new int[blocks.Length == 0 ? 0 : Square]);
        Colours = [.. Enumerable.Range(0, bands).Select(_ => new long[4 * blocks.Length])];
        Coverages = [.. Enumerable.Range(0, coverages).Select(_ => new double[4 * blocks.Length])];
        Array.Fill(places, -1);
        for (int place = 0; place < blocks.Length; place++)
        {
            places[blocks[place]] = place;
        }
    }

    /// <summary>The numbers of bits that a pixel's fractions may have.</summary>
    public static ReadOnlySpan<byte> Precisions => [0, 4, 8, FractionBits];

    public int[] Blocks { get; }

    /// <summary>For each band, not premultiplied.</summary>
    public long[][] Colours { get; }

    public double[][] Coverages { get; }

    /// <summary>Whether parents keep a fraction even where their pixels have none.</summary>
    public bool HasFineParents { get; set; }

    /// <summary>At the top of the pyramid the parents are zero.</summary>
    public bool IsTop { get; set; }

    public double[] CoverageOf(int band) => Coverages[Math.Min(band, Coverages.Length - 1)];

    public double ParentCoverage(double[] coverage, int place) => IsTop ? 0 : Sum(coverage, place) / 4;

    /// <summary>A block's mean, premultiplied. Its colour has no more bits than the block's, which keeps it cheap.</summary>
    public double Parent(int band, int place)
    {
        double[] coverage = CoverageOf(band);
        double total = 0, weight = Sum(coverage, place);
        int precision = HasFineParents ? 1 : 0;
        for (int pixel = 4 * place; pixel < 4 * (place + 1); pixel++)
        {
            (total, precision) = (total + Value(band, pixel), Math.Max(precision, Math.Min(2, PrecisionOf(pixel))));
        }

        double scale = 1 << Precisions[precision];
        return IsTop || weight == 0 ? 0 : Math.Round(total / weight * scale) / scale * (weight / 4);
    }

    /// <summary>Premultiplied.</summary>
    public double Value(int band, int pixel) => Colours[band][pixel] / Scale * CoverageOf(band)[pixel];

    /// <summary>Writes the pixels, or reads them.</summary>
    public void Exchange(BitChannel bits)
    {
        if (Blocks.Length > 0)
        {
            (IsTop, HasFineParents) = (bits.Flag(IsTop), bits.Flag(HasFineParents));
            Array.ForEach(Coverages, coverage => ExchangeCoverage(bits, coverage));
            ExchangeColours(bits);
        }
    }

    private static double Sum(double[] values, int place) =>
        values[4 * place] + values[(4 * place) + 1] + (values[(4 * place) + 2] + values[(4 * place) + 3]);

    /// <summary>The distinct coverages in order, as differences of their bit patterns, less the zeros that all end in.</summary>
    private static long[] ExchangePalette(BitChannel bits, double[] coverage)
    {
        long[] palette = [.. coverage.Select(BitConverter.DoubleToInt64Bits).Distinct().Order()];
        int shift = bits.Count(Math.Min(52, palette.Min(BitOperations.TrailingZeroCount)), 52, order: 5);
        Array.Resize(ref palette, 1 + bits.Count(palette.Length - 1, coverage.Length - 1));
        long last = 0, most = BitConverter.DoubleToInt64Bits(1) >> shift;
        for (int i = 0, order = 0; i < palette.Length; i++)
        {
            long rise = bits.Unsigned((palette[i] >> shift) - last, order);
            ByteReader.Require(rise <= most - last, "a coverage is over 1");
            (last, order) = (last + rise, last == 0 ? 0 : BitOperations.Log2((ulong)rise));
            palette[i] = last << shift;
        }

        return palette;
    }

    private void ExchangeCoverage(BitChannel bits, double[] coverage)
    {
        long[] palette = ExchangePalette(bits, coverage);
        int[] ranks = new int[coverage.Length];
        for (int pixel = 0, recent = 0; pixel < coverage.Length; pixel++)
        {
            if (palette.Length > 1)
            {
                // Along an edge, a block is like the one before it.
                int alike = Neighbour(pixel, 0, -2) is >= 0 and var above ? above : pixel - 4;
                int guess = alike < 0 ? 0 : ranks[alike];
                int rank = Array.BinarySearch(palette, BitConverter.DoubleToInt64Bits(coverage[pixel]));
                long error = bits.Signed(rank - guess, BitOperations.Log2((uint)recent / 8));
                ByteReader.Require(error >= -guess && error < palette.Length - guess, "a coverage is not in its list");
                (ranks[pixel], recent) = (guess + (int)error, recent + Math.Abs((int)error) - (recent / 8));
            }

            coverage[pixel] = BitConverter.Int64BitsToDouble(palette[ranks[pixel]]);
        }
    }

    private void ExchangeColours(BitChannel bits)
    {
        long[] recent = new long[Colours.Length], last = new long[Colours.Length];
        for (int pixel = 0, precision = 0; pixel < 4 * Blocks.Length; pixel++)
        {
            bool isFirst = true;
            long errorBefore = 0;
            for (int band = 0; band < Colours.Length; band++)
            {
                if (CoverageOf(band)[pixel] == 0)
                {
                    continue;
                }

                if (isFirst && PrecisionOf(pixel) is var own && bits.Flag(own != precision))
                {
                    precision = (int)bits.Bits(own, 2);
                }

                // The bands of a picture rise and fall together.
                int shift = FractionBits - Precisions[precision], order = BitOperations.Log2((ulong)recent[band] >> (shift + 3));
                long near = Nearby(band, pixel) ?? last[band], guess = (near + errorBefore + (1L << shift >> 1)) >> shift;
                long error = bits.Signed((Colours[band][pixel] >> shift) - guess, order);
                ByteReader.Require(Math.Abs((double)guess + error) * (1L << shift) <= ColourMax * Scale, "a colour is too large");
                Colours[band][pixel] = last[band] = (guess + error) << shift;
                recent[band] += (Math.Abs(error) << shift) - (recent[band] / 8);
                (errorBefore, isFirst) = (last[band] - near, false);
            }
        }
    }

    /// <summary>The first of the <see cref="Precisions"/> that holds all of a pixel's colours.</summary>
    private int PrecisionOf(int pixel)
    {
        long all = 0;
        foreach (long[] colours in Colours)
        {
            all |= colours[pixel];
        }

        int needed = FractionBits - BitOperations.TrailingZeroCount(all);
        return needed <= 0 ? 0 : needed <= Precisions[1] ? 1 : needed <= Precisions[2] ? 2 : 3;
    }

    private long? Nearby(int band, int pixel)
    {
        var (left, above) = (Known(-1, 0), Known(0, -1));

        // Most blocks lie on an outline, along which pixels are more alike than across it.
        bool runsAcross = Neighbour(pixel, -2, 0) >= 0, runsDown = Neighbour(pixel, 0, -2) >= 0;
        long? best = runsAcross == runsDown ? (left + above) >> 1 : runsAcross ? left : above;
        return best ?? left ?? above ?? Known(1, -1) ?? Known(-1, -1) ?? Known(2, -1) ?? Known(-2, -1);

        long? Known(int across, int down) =>
            Neighbour(pixel, across, down) is >= 0 and var other && CoverageOf(band)[other] > 0 ? Colours[band][other] : null;
    }

    /// <summary>A pixel near another, if it comes earlier in the list; else -1.</summary>
    private int Neighbour(int pixel, int across, int down)
    {
        int block = Blocks[pixel / 4];
        int x = (2 * (block % Side)) + (pixel & 1) + across, y = (2 * (block / Side)) + ((pixel >> 1) & 1) + down;
        int place = x is < 0 or >= 2 * Side || y < 0 ? -1 : places[(y / 2 * Side) + (x / 2)];
        int other = (4 * place) + (2 * (y & 1)) + (x & 1);
        return place >= 0 && other < pixel ? other : -1;
    }
}
