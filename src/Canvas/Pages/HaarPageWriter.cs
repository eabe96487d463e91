using System.Numerics;
using System.Runtime.CompilerServices;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas.Pages;

/// <summary>Splits a tile of integers into its quarter of the parent tile and a page from which it comes back exactly.</summary>
/// <param name="bands">The image's.</param>
/// <param name="mayRound">Whether opaque whole numbers may have a parent rounded to a whole number, which costs no bits.</param>
/// <param name="isTop">The top of the pyramid has a parent of zero, so its page holds the means too.</param>
/// <param name="findParentInside">The share of each of the parent's pixels that is inside the bounds.</param>
internal sealed class HaarPageWriter(int bands, bool mayRound, bool isTop, Func<Plane> findParentInside)
{
    private const int Side = PixelRect.TileSize;
    private const int Half = Side / 2;
    private const int Blocks = Half * Half;

    /// <summary>Returns the parent's quarter. A flat tile needs no page, and nothing is written.</summary>
    public PixelPlanes Write(ByteWriter writer, Plane[] tile)
    {
        tile = tile.Map(plane => plane.Simplified());
        if (Array.TrueForAll(tile, IsFlat))
        {
            return new PixelPlanes(bands, tile);
        }

        var units = Array.ConvertAll(tile, plane => IsFlat(plane) ? default : PageUnit.Choose(plane));
        var parent = Array.TrueForAll(units, unit => unit.FitsShort)
            ? Write<short>(writer, PageKind.Haar16, tile, units)
            : Write<int>(writer, PageKind.Haar32, tile, units);
        return new PixelPlanes(bands, parent);
    }

    private bool IsFlat(Plane plane) => isTop ? plane.IsZero : plane.IsConstant;

    private Plane[] Write<T>(ByteWriter writer, PageKind kind, Plane[] tile, PageUnit[] units)
        where T : unmanaged, IBinaryInteger<T>
    {
        using var coder = new CoefficientCoder<T>(3 * Blocks, Half);
        using var phases = new Scratch<T>(4 * Blocks);
        var parent = new Plane[tile.Length];
        Plane? inside = null;
        (Plane Coverage, Plane Fineness)? lastColour = null;
        int start = writer.Length;
        writer.Begin(kind, tile.Length, bands);
        int flatLength = writer.Length + tile.Length;
        for (int i = 0; i < tile.Length; i++)
        {
            var coverage = tile.CoverageOf(i, bands);
            bool isAlpha = i >= bands, roundsWhole = mayRound && !isAlpha && units[i].Exponent == 0;
            if (IsFlat(tile[i]))
            {
                writer.Byte((byte)HaarBand.Flat);
                parent[i] = tile[i];
            }
            else if (roundsWhole && tile[i].IsWhole && coverage.Is(1) && !isTop)
            {
                var means = Plane.Allocate<T>(Blocks);
                Polyphase.Split<T>(tile[i].As<T>(4 * Blocks), Side, phases.Span);
                Haar.Forward<T>(phases.Span, Half, means, coder.Next);
                WriteBand(writer, coder, HaarBand.Details, 0);
                parent[i] = new Plane(means, Half);
            }
            else
            {
                inside ??= findParentInside();
                if (!isAlpha && lastColour?.Coverage != coverage)
                {
                    lastColour = (coverage, Precision.Fineness(Transform.Haar.Analyse(coverage).Low, inside));
                }

                var fineness = isAlpha ? Precision.Fineness(Plane.One, inside) : lastColour!.Value.Fineness;
                double step = isAlpha ? Premultiplier.AlphaStep : Precision.Step;
                parent[i] = WriteReal(writer, coder, phases.Span, tile[i], new RealBand(units[i], step, fineness, roundsWhole));
            }
        }

        // With no more than a byte for each plane, the tile is its parent, magnified.
        writer.Length = writer.Length == flatLength ? start : writer.Length;
        return parent;
    }

    private Plane WriteReal<T>(ByteWriter writer, CoefficientCoder<T> coder, Span<T> whole, Plane plane, RealBand band)
        where T : unmanaged, IBinaryInteger<T>
    {
        using var real = new Scratch<double>(4 * Blocks);
        using var meanScratch = new Scratch<T>(Blocks);
        using var listed = new Scratch<int>(Blocks);
        var left = real.Span;
        var means = meanScratch.Span;
        double unit = band.Unit.Size, step = band.Step;
        CountUnits(plane, unit, whole, left);
        Haar.Forward<T>(whole, Half, means, coder.Next);

        // The parent that the details imply is free. Where it is too coarse a better one is paid for in remainders.
        bool rounds = band.RoundsWhole || unit <= step;
        double[] fineness = band.Fineness.As<double>(Blocks), parent = Plane.Allocate<double>(Blocks);
        int count = 0;
        for (int i = 0; i < Blocks; i++)
        {
            double a = left[i], b = left[Blocks + i], c = left[(2 * Blocks) + i], d = left[(3 * Blocks) + i];
            double exact = ToInt(whole[i] + whole[Blocks + i] + whole[(2 * Blocks) + i] + whole[(3 * Blocks) + i]) * 0.25 * unit;
            double implied = rounds ? ToInt(means[i]) * unit : exact;
            if (a == 0 && b == 0 && c == 0 && d == 0 && !isTop && (implied == exact || (band.RoundsWhole && fineness[i] == 1)))
            {
                parent[i] = implied;
                continue;
            }

            double mean = exact + ((a + b + c + d) * 0.25);
            parent[i] = isTop ? 0
                : unit * fineness[i] <= step ? implied
                : band.RoundsWhole && fineness[i] == 1 ? (Math.Abs(mean - implied) <= 0.5 ? implied : Math.Round(mean))
                : Math.Round(mean * fineness[i] / step) * step / fineness[i];
            double shift = implied - parent[i];
            (left[i], left[Blocks + i]) = (a + shift, b + shift);
            (left[(2 * Blocks) + i], left[(3 * Blocks) + i]) = (c + shift, d + shift);
            if (a != -shift || b != -shift || c != -shift || d != -shift)
            {
                listed.Span[count++] = i;
            }
        }

        var flags = HaarBand.Details | (rounds ? 0 : HaarBand.ExactMean) | (count > 0 ? HaarBand.Remainders : 0);
        WriteBand(writer, coder, flags, band.Unit.Exponent);
        if (count > 0)
        {
            Remainders.Write(writer, left, listed.Span[..count]);
        }

        return new Plane(parent, Half).Settled();
    }

    /// <summary>Splits a band into phases of whole units, and what those leave over.</summary>
    private static void CountUnits<T>(Plane plane, double unit, Span<T> whole, Span<double> left)
        where T : unmanaged, IBinaryInteger<T>
    {
        if (plane.IsWhole && unit == 1)
        {
            Polyphase.Split<T>(plane.As<T>(4 * Blocks), Side, whole);
            left.Clear();
            return;
        }

        using var counts = new Scratch<double>(4 * Blocks);
        Polyphase.Split<double>(plane.As<double>(4 * Blocks), Side, left);
        if (unit != 1)
        {
            Numbers.MultiplyAdd(left, [1 / unit], [0], counts.Span);
        }

        Numbers.Convert<double, T>(unit == 1 ? left : counts.Span, whole);
        Numbers.Convert<T, double>(whole, counts.Span);
        Numbers.MultiplyAdd(counts.Span, [-unit], left, left);
    }

    /// <summary>The generic conversion is not inlined in code that is compiled ahead of time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ToInt<T>(T value) where T : struct =>
        typeof(T) == typeof(short) ? (short)(object)value : (int)(object)value;

    private static void WriteBand<T>(ByteWriter writer, CoefficientCoder<T> coder, HaarBand band, int exponent)
        where T : unmanaged, IBinaryInteger<T>
    {
        band &= coder.Next.ContainsAnyExcept(T.Zero) ? band : HaarBand.Remainders;
        writer.Byte((byte)band);
        if (band.HasFlag(HaarBand.Details))
        {
            writer.Signed(exponent);
            coder.Write(writer);
        }
    }

    private readonly record struct RealBand(PageUnit Unit, double Step, Plane Fineness, bool RoundsWhole);
}
