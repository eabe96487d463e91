using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas.Pages;

/// <summary>Decodes a Haar page: for each band, the offset of each of a tile's pixels from its parent.</summary>
internal static class HaarPageReader
{
    private const int Side = PixelRect.TileSize;
    private const int Half = Side / 2;
    private const int Blocks = Half * Half;

    /// <summary>The offsets, as four phases.</summary>
    public static Plane[] ReadOffsets(ref ByteReader reader, PagePlanes planes) => Read(ref reader, planes, null);

    /// <summary>The tile itself, in whole numbers wherever the page and the parent allow.</summary>
    public static Plane[] ReadTile(ref ByteReader reader, PagePlanes planes, Plane[] parent) => Read(ref reader, planes, parent);

    /// <summary>Moves each block so that its four values sum to zero.</summary>
    public static void Centre(Span<double> phases)
    {
        for (int i = 0; i < Blocks; i += Vector<double>.Count)
        {
            Vector<double> a = Vector.LoadUnsafe(ref phases[i]), b = Vector.LoadUnsafe(ref phases[Blocks + i]);
            var c = Vector.LoadUnsafe(ref phases[(2 * Blocks) + i]);
            var d = Vector.LoadUnsafe(ref phases[(3 * Blocks) + i]);
            var mean = (a + b + (c + d)) * 0.25;
            (a - mean).StoreUnsafe(ref phases[i]);
            (b - mean).StoreUnsafe(ref phases[Blocks + i]);
            (c - mean).StoreUnsafe(ref phases[(2 * Blocks) + i]);
            (d - mean).StoreUnsafe(ref phases[(3 * Blocks) + i]);
        }
    }

    private static Plane[] Read(ref ByteReader reader, PagePlanes planes, Plane[]? parent) => (PageKind)reader.Byte() switch
    {
        PageKind.Haar16 => Read<short>(ref reader, planes, parent),
        PageKind.Haar32 => Read<int>(ref reader, planes, parent),
        _ => throw new InvalidDataException("a page is not a Haar page"),
    };

    private static HaarBand ReadFlags(ref ByteReader reader) =>
        (HaarBand)reader.Count((int)(HaarBand.Details | HaarBand.ExactMean | HaarBand.Remainders));

    /// <summary>Looks through a copy of the reader for the planes that are wanted, and those they are predicted from.</summary>
    private static bool[] FindNeeded<T>(ByteReader reader, PagePlanes planes) where T : unmanaged, IBinaryInteger<T>
    {
        using var coder = new CoefficientCoder<T>(3 * Blocks, Half);
        var coded = new List<(int Plane, BandPredictor Predictor)>();
        for (int i = 0; i < planes.Count; i++)
        {
            if (Pass(ref reader, ReadFlags(ref reader), coder, decodes: false) is { } predictor)
            {
                coded.Add((i, predictor));
            }
        }

        bool[] needed = [.. Enumerable.Range(0, planes.Count).Select(planes.IsWanted)];
        for (int i = coded.Count - 1; i > 0; i--)
        {
            var (plane, predictor) = coded[i];
            needed[coded[i - 1].Plane] |= needed[plane] && predictor.Last != 0;
            needed[coded[Math.Max(0, i - 2)].Plane] |= needed[plane] && predictor.BeforeLast != 0;
        }

        return needed;
    }

    /// <summary>Passes over a plane that is not wanted. If its details are not even decoded, returns their predictor.</summary>
    private static BandPredictor? Pass<T>(ref ByteReader reader, HaarBand band, CoefficientCoder<T> coder, bool decodes)
        where T : unmanaged, IBinaryInteger<T>
    {
        BandPredictor? predictor = null;
        if (band.HasFlag(HaarBand.Details))
        {
            reader.Signed();
            if (decodes)
            {
                coder.Read(ref reader);
            }
            else
            {
                predictor = coder.Skip(ref reader);
            }
        }

        if (band.HasFlag(HaarBand.Remainders))
        {
            Remainders.Skip(ref reader);
        }

        return predictor;
    }

    private static Plane[] Read<T>(ref ByteReader reader, PagePlanes planes, Plane[]? parent)
        where T : unmanaged, IBinaryInteger<T>
    {
        bool[]? needed = planes.WantedBands is null ? null : FindNeeded<T>(reader, planes);
        using var coder = new CoefficientCoder<T>(3 * Blocks, Half);
        var result = Plane.Repeat(Plane.Zero, planes.Count);
        for (int i = 0; i < planes.Count; i++)
        {
            var band = ReadFlags(ref reader);
            if (!planes.IsWanted(i))
            {
                Pass(ref reader, band, coder, decodes: needed![i]);
                continue;
            }

            bool hasDetails = band.HasFlag(HaarBand.Details);
            int exponent = hasDetails ? reader.Signed(-Remainders.ExponentMax, Remainders.ExponentMax) : 0;
            result[i] = ReadBand<T>(ref reader, band, exponent, hasDetails ? coder.Read(ref reader) : [], parent?[i]);
        }

        return result;
    }

    /// <summary>A band of the tile, if a parent is given; else its offsets.</summary>
    private static Plane ReadBand<T>(
        ref ByteReader reader, HaarBand band, int exponent, scoped ReadOnlySpan<T> details, Plane? parent)
        where T : unmanaged, IBinaryInteger<T>
    {
        bool isWhole = band == HaarBand.Details && exponent == 0;
        if (isWhole && parent is not null && (typeof(T) == typeof(short) ? parent.FitsShort : parent.IsWhole))
        {
            return new Plane(WholeTile<T>(details, parent.As<T>(Blocks)), Side);
        }

        if (band == (HaarBand.Details | HaarBand.ExactMean) && exponent == 0 && parent is not null
            && TryCentredTile(details, parent) is { } centred)
        {
            return centred;
        }

        bool hasRemainders = band.HasFlag(HaarBand.Remainders);
        using var listed = new Scratch<int>(hasRemainders ? Blocks : 0);
        using var values = new Scratch<double>(hasRemainders ? 4 * Blocks : 0);
        var blocks = listed.Span[..(hasRemainders ? Remainders.Read(ref reader, listed.Span, values.Span) : 0)];
        if (band == (HaarBand.Details | HaarBand.Remainders) && exponent == 0 && parent is not null
            && TryMendedTile(details, parent, blocks, values.Span) is { } mended)
        {
            return mended;
        }

        var offsets = band == HaarBand.Flat ? Plane.Zero
            : isWhole ? new Plane(WholeOffsets(details), Half)
            : RealOffsets(details, band, exponent, blocks, values.Span);
        var result = parent is null ? offsets : HaarStep.Add(parent, offsets, Half);
        Plane.Recycle(parent is null ? [] : [offsets]);
        return result;
    }

    [SkipLocalsInit]
    private static T[] WholeTile<T>(ReadOnlySpan<T> details, ReadOnlySpan<T> parent) where T : unmanaged, IBinaryInteger<T>
    {
        var tile = Plane.Allocate<T>(4 * Blocks);
        Span<T> offsets = stackalloc T[4 * Half];
        for (int y = 0; y < Half; y++)
        {
            Haar.Offsets(details, Half, offsets, firstRow: y);
            Polyphase.Merge<T>(offsets, parent.Slice(y * Half, Half), Side, tile.AsSpan(y * offsets.Length, offsets.Length));
        }

        return tile;
    }

    /// <summary>
    /// At the edge of the coverage, a few parents have fractions, which their blocks' remainders take away again. So the tile is
    /// made in whole numbers, and those blocks are mended. Null if it has fractions after all.
    /// </summary>
    private static Plane? TryMendedTile<T>(
        ReadOnlySpan<T> details, Plane parent, ReadOnlySpan<int> blocks, ReadOnlySpan<double> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        using var means = new Scratch<double>(Blocks);
        using var counts = new Scratch<int>(Blocks);
        using var mended = new Scratch<T>(4 * blocks.Length);
        double magnitudeMax = typeof(T) == typeof(short) ? Plane.ShortMax : Plane.IntMax;
        parent.CopyTo(0, means.Span);
        for (int i = 0; i < blocks.Length; i++)
        {
            int at = blocks[i], parity = at + (at / Half);
            var (a, b, c, d) = Haar.OffsetsOfBlock(details[at], details[Blocks + at], details[(2 * Blocks) + at], parity);
            ReadOnlySpan<T> offsets = [a, b, c, d];
            for (int phase = 0; phase < 4; phase++)
            {
                double pixel = double.CreateTruncating(offsets[phase]) + values[(4 * i) + phase] + means.Span[at];
                if (!double.IsInteger(pixel) || Math.Abs(pixel) > magnitudeMax)
                {
                    return null;
                }

                mended.Span[(4 * i) + phase] = T.CreateTruncating((int)pixel);
            }

            means.Span[at] = 0;
        }

        if (parent.Magnitude() > magnitudeMax || !Numbers.TryCount(means.Span, 1, counts.Span))
        {
            return null;
        }

        var wholeMeans = MemoryMarshal.Cast<double, T>(means.Span)[..Blocks];
        Numbers.Convert<int, T>(counts.Span, wholeMeans);
        var tile = WholeTile<T>(details, wholeMeans);
        for (int i = 0; i < blocks.Length; i++)
        {
            int corner = 2 * ((blocks[i] / Half * Side) + (blocks[i] % Half));
            mended.Span.Slice(4 * i, 2).CopyTo(tile.AsSpan(corner));
            mended.Span.Slice((4 * i) + 2, 2).CopyTo(tile.AsSpan(corner + Side));
        }

        return new Plane(tile, Side).Settled();
    }

    /// <summary>
    /// Under exact means, such as a mask has, whole pixels have parents in quarters. The tile is then made from rounded means.
    /// Null if it has fractions.
    /// </summary>
    private static Plane? TryCentredTile<T>(ReadOnlySpan<T> details, Plane parent) where T : unmanaged, IBinaryInteger<T>
    {
        using var counts = new Scratch<int>(Blocks);
        using var room = new Scratch<double>(Blocks);
        if (parent.Magnitude() > Plane.ShortMax || !Numbers.TryCount(parent.Run(0, room.Span), 0.25, counts.Span))
        {
            return null;
        }

        var (offsets, rounded) = (WholeOffsets(details), Plane.Allocate<T>(Blocks));
        Numbers.Convert<int, T>(counts.Span, rounded);
        var phases = MemoryMarshal.Cast<T, Vector<T>>(offsets.AsSpan());
        var means = MemoryMarshal.Cast<T, Vector<T>>(rounded.AsSpan());
        Vector<T> fractions = default;
        for (int i = 0, n = means.Length; i < n; i++)
        {
            var quarters = means[i] - phases[i] - phases[n + i] - phases[(2 * n) + i] - phases[(3 * n) + i];
            (means[i], fractions) = (quarters >> 2, fractions | (quarters - (quarters >> 2 << 2)));
        }

        Plane[] made = [new Plane(rounded, Half), new Plane(offsets, Half)];
        var tile = fractions == Vector<T>.Zero ? HaarStep.Add(made[0], made[1], Half) : null;
        Plane.Recycle(made);
        return tile;
    }

    private static T[] WholeOffsets<T>(ReadOnlySpan<T> details) where T : unmanaged, IBinaryInteger<T>
    {
        var offsets = Plane.Allocate<T>(4 * Blocks);
        Haar.Offsets<T>(details, Half, offsets);
        return offsets;
    }

    private static Plane RealOffsets<T>(
        ReadOnlySpan<T> details, HaarBand band, int exponent, ReadOnlySpan<int> blocks, ReadOnlySpan<double> remainders)
        where T : unmanaged, IBinaryInteger<T>
    {
        double[] offsets = Plane.Allocate<double>(4 * Blocks);
        if (details.IsEmpty)
        {
            Array.Clear(offsets);
        }
        else
        {
            var whole = WholeOffsets(details);
            Numbers.Convert<T, double>(whole, offsets);
            Plane.RecycleArray(whole);
        }

        if (exponent != 0)
        {
            Numbers.MultiplyAdd(offsets, [Math.ScaleB(1, exponent)], [0], offsets);
        }

        if (band.HasFlag(HaarBand.ExactMean))
        {
            Centre(offsets);
        }

        for (int i = 0; i < 4 * blocks.Length; i++)
        {
            offsets[(i % 4 * Blocks) + blocks[i / 4]] += remainders[i];
        }

        return new Plane(offsets, Half);
    }
}
