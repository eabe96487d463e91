using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Writing;

/// <summary>
/// One edit over a window of pixels: each pixel p becomes the map applied to p, plus Fill times the pixel's share inside
/// the bounds. The map alone is what the edit does to finer details.
/// </summary>
internal sealed record Stamp(Pending Map, Plane[] Fill)
{
    /// <summary>The share of each old pixel that paint replaces; zero for operations that replace nothing.</summary>
    public Plane Opacity { get; private init; } = Plane.Zero;

    /// <param name="op">How the foreground meets the image.</param>
    /// <param name="foreground">Premultiplied, with its coverage last.</param>
    public static Stamp Composite(CompositeOp op, Plane[] foreground)
    {
        var zeros = Plane.Repeat(Plane.Zero, foreground.Length);
        var kept = op == CompositeOp.Under ? Plane.One : Plane.One.Minus(foreground[^1]).Settled();
        var showing = Plane.Repeat(kept, foreground.Length);
        return op switch
        {
            CompositeOp.Over => new(new Pending(showing, zeros, []), foreground) { Opacity = foreground[^1] },
            CompositeOp.Under => new(new Pending(showing, foreground.Map(plane => plane.Times(-1)), []), foreground),

            // Written out, the coverage would be (1 - F) · α + F · α, which is α only to within rounding.
            CompositeOp.In => new(new Pending([.. showing[..^1], Plane.One], [.. foreground[..^1], Plane.Zero], []), zeros)
            {
                Opacity = foreground[^1],
            },
            _ => new(new Pending(showing, zeros, []), zeros),
        };
    }

    /// <summary>Gain and offset for each band; the coverage stays.</summary>
    public static Stamp Correct(Plane[] gain, Plane[] offset) =>
        new(new Pending([.. gain, Plane.One], [.. offset, Plane.Zero], []), Plane.Repeat(Plane.Zero, gain.Length + 1));

    /// <summary>The new pixels. The old ones are not asked for if they are hidden.</summary>
    public Plane[] Apply(Func<Plane[]> findOld, Plane inside)
    {
        var kept = Map.HidesDetail ? Map.Scale : Map.Apply(findOld());
        return [.. Fill.Zip(kept, (fill, rest) => PlaneMath.MultiplyAdd(fill, inside, rest))];
    }
}
