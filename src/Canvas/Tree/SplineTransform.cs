using TileEngine.Canvas.Planes;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas.Tree;

/// <summary>A B-spline's details are its four wavelet bands; the low one is zero except at the top of the pyramid.</summary>
internal sealed class SplineTransform(LiftingScheme scheme, int apron) : Transform(scheme, apron)
{
    public override Plane Synthesize(Plane parent, Plane details, int side, int level)
    {
        if (parent.IsConstant && details.IsZero)
        {
            return parent;
        }

        int n = side * side, skip = Apron - Lattice.Phase(level), size = 2 * (side - Apron);
        using Scratch<double> bands = new(4 * n), merged = new(4 * n);
        var low = bands.Span[..n];
        details.CopyTo(0, bands.Span);
        Numbers.MultiplyAdd(parent.As<double>(n), [1], low, low);
        Lattice.Scheme.Inverse(bands.Span, side);
        Polyphase.Merge<double>(bands.Span, [], 2 * side, merged.Span);
        double[] tile = Plane.Allocate<double>(size * size);
        for (int y = 0; y < size; y++)
        {
            merged.Span.Slice(((y + skip) * 2 * side) + skip, size).CopyTo(tile.AsSpan(y * size));
        }

        return new Plane(tile, size);
    }

    // Ink that strays past the bounds has no coverage there, and pixels are sampled well inside, so it is not confined.
    public override Plane DetailsOf(Plane field, Plane inside) => Analyse(field).Details;
}
