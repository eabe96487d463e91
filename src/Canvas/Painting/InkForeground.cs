using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Painting;

/// <summary>One source of a mix: how much of it each band takes, and whether it has detail to add on finer levels.</summary>
internal sealed record InkShare(InkSource Source, double[] Tint, bool Refines);

/// <summary>
/// Paints the textures' look at this level, and leaves ink for the finer ones (Perlin and Velho, "Live Paint", 4.1).
/// </summary>
internal sealed class InkForeground(int level, IMask mask, CompositeOp op, double opacity, InkShare[] mix) : Foreground(level)
{
    public override PixelRect Area => mask.Area;

    public override Cover Classify(PixelRect area) => mask.Classify(area) == Cover.None ? Cover.None : Cover.Mixed;

    public override Stamp? Render(Pyramid image, PixelRect window)
    {
        if (ShapeForeground.Coverage(mask, image.Shape, Level, window)?.Times(opacity) is not { } alpha)
        {
            return null;
        }

        var colour = Plane.Repeat(Plane.Zero, image.Shape.Format.Bands);
        foreach (var share in mix)
        {
            var values = InkBands.Values(image, share.Source, Level, window);
            colour = [.. colour.Select((sum, band) =>
                PlaneMath.MultiplyAdd(values[Math.Min(band, values.Length - 1)], Plane.Constant(share.Tint[band]), sum))];
        }

        var stamp = Stamp.Paint(op, colour.Select(plane => plane.Times(alpha)), alpha);
        var strength = alpha.Times(Showing(image, window));
        var inks = mix.Where(share => share.Refines)
            .Select(share => new Ink(share.Source, [.. share.Tint.Select(tint => strength.Times(tint)), Plane.Zero]));
        return stamp with { Map = stamp.Map with { Inks = Pending.Merge(inks) } };
    }

    /// <summary>How much of the paint shows. Ink under or in a partly covered pixel takes that pixel's mean coverage.</summary>
    private Plane Showing(Pyramid image, PixelRect window)
    {
        if (op == CompositeOp.Over)
        {
            return Plane.One;
        }

        var inside = image.Shape.Transform.Inside(image.Shape.Bounds, Level, window);
        var covered = PlaneMath.Combine(image.Window(Level, window).Planes[^1], inside, (alpha, share) =>
            share > 0 ? Math.Clamp(alpha / share, 0, 1) : 0);
        return op == CompositeOp.In ? covered : Plane.One.Minus(covered);
    }
}
