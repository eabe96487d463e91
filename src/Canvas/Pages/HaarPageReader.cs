using System.Numerics;
using TileEngine.Canvas.Planes;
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

    /// <summary>Doubles a square of this side and adds the offsets.</summary>
    public static Plane AddOffsets(Plane parent, Plane offsets, int side)
    {
        if (parent.IsConstant && offsets.IsConstant)
        {
            return parent.Plus(offsets);
        }

        return offsets.IsZero && parent.FitsShort ? Merge<short>(new short[4 * side * side], parent, side)
            : offsets.IsZero && parent.IsWhole ? Merge<int>(new int[4 * side * side], parent, side)
            : Merge<double>(offsets.As<double>(4 * side * side), parent, side).Settled();
    }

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
        using var whole = new Scratch<T>(4 * Blocks);
        var result = Plane.Repeat(Plane.Zero, planes.Count);
        for (int i = 0; i < planes.Count; i++)
        {
            var band = ReadFlags(ref reader);
            if (!planes.IsWanted(i))
            {
                Pass(ref reader, band, coder, decodes: needed![i]);
                continue;
            }

            int exponent = 0;
            if (band.HasFlag(HaarBand.Details))
            {
                exponent = reader.Signed(-Remainders.ExponentMax, Remainders.ExponentMax);
                Haar.Offsets<T>(coder.Read(ref reader), Half, whole.Span);
            }

            if (band == HaarBand.Details && exponent == 0 && parent is not null
                && (typeof(T) == typeof(short) ? parent[i].FitsShort : parent[i].IsWhole))
            {
                result[i] = Merge<T>(whole.Span, parent[i], Half);
                continue;
            }

            var offsets = band == HaarBand.Flat ? Plane.Zero : RealOffsets<T>(ref reader, band, exponent, whole.Span);
            result[i] = parent is null ? offsets : AddOffsets(parent[i], offsets, Half);
        }

        return result;
    }

    private static Plane RealOffsets<T>(ref ByteReader reader, HaarBand band, int exponent, scoped ReadOnlySpan<T> whole)
        where T : unmanaged, IBinaryInteger<T>
    {
        double[] offsets = band.HasFlag(HaarBand.Details) ? Plane.Allocate<double>(4 * Blocks) : new double[4 * Blocks];
        if (band.HasFlag(HaarBand.Details))
        {
            Numbers.Convert<T, double>(whole, offsets);
        }

        if (exponent != 0)
        {
            Numbers.MultiplyAdd(offsets, [Math.ScaleB(1, exponent)], [0], offsets);
        }

        if (band.HasFlag(HaarBand.ExactMean))
        {
            Centre(offsets);
        }

        if (band.HasFlag(HaarBand.Remainders))
        {
            Remainders.AddTo(ref reader, offsets);
        }

        return new Plane(offsets, Half);
    }

    private static Plane Merge<T>(ReadOnlySpan<T> offsets, Plane parent, int side) where T : unmanaged, INumber<T>
    {
        var tile = Plane.Allocate<T>(offsets.Length);
        Polyphase.Merge<T>(offsets, parent.IsZero ? [] : parent.As<T>(side * side), 2 * side, tile);
        return new Plane(tile, 2 * side);
    }
}
