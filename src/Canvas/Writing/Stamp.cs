using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Writing;

/// <summary>What an ink adds to each band of a stamp's tint and fill, for each unit of its own value.</summary>
internal sealed record InkTerm(InkSource Source, Plane[] Tint, Plane[] Fill);

/// <summary>
/// One edit over a window of pixels: each pixel p becomes the map applied to p, plus Fill times the pixel's share inside
/// the bounds. The map alone is what the edit does to finer details.
/// </summary>
internal sealed record Stamp(Pending Map, Plane[] Fill)
{
    /// <summary>The share of each old pixel that paint replaces; zero for operations that replace nothing.</summary>
    public Plane Opacity { get; private init; } = Plane.Zero;

    /// <summary>The pixels that it lays down, if they have samples of their own to keep.</summary>
    public PixelPlanes? Source { get; private init; }

    /// <summary>Ink that is yet to be drawn into the tint and the fill.</summary>
    public InkTerm[] Inks { get; init; } = [];

    /// <summary>Composites a foreground's own pixels.</summary>
    public static Stamp Composite(CompositeOp op, PixelPlanes source, double opacity = 1)
    {
        // Erasing one band alone would leave it more covered than its pixel.
        var planes = op == CompositeOp.Erase ? [.. source.Planes[..source.Bands], source.Planes[^1]] : source.Planes;
        var stamp = Composite(op, source.Bands, planes.Map(plane => plane.Times(opacity)));
        return op == CompositeOp.Erase ? stamp : stamp with { Source = source };
    }

    /// <summary>Composites premultiplied colours that share one coverage.</summary>
    public static Stamp Paint(CompositeOp op, IEnumerable<Plane> colours, Plane coverage)
    {
        Plane[] planes = [.. colours, coverage];
        return Composite(op, planes.Length - 1, planes);
    }

    /// <summary>Gain and offset for each band; the coverage stays.</summary>
    public static Stamp Correct(Plane[] gain, Plane[] offset) =>
        new(new Pending(gain.Length, [.. gain, Plane.One], [.. offset, Plane.Zero], []), PixelPlanes.Empty(gain.Length).Planes);

    /// <summary>Adds a foreground's samples to the colour.</summary>
    public static Stamp Add(PixelPlanes offsets) =>
        Correct(Plane.Repeat(Plane.One, offsets.Bands), offsets.Planes[..offsets.Bands]);

    /// <summary>The new pixels. The old ones are not asked for if they are hidden.</summary>
    public Plane[] Apply(Func<Plane[]> findOld, Plane inside)
    {
        var old = Map.HidesDetail ? Map.Scale : findOld();
        var result = new Plane[Math.Max(Math.Max(Fill.Length, old.Length), Map.HidesDetail ? 0 : Map.PlaneCount)];
        for (int i = 0; i < result.Length; i++)
        {
            // Adding the fill in the map's own pass gives the same bits, and (1 - α) + α always rounds to 1.
            bool isPlain = inside.Is(1) && Map.Tint.At(i).IsZero;
            result[i] = isPlain && i >= Map.Bands && old.At(i).Is(1) && !Opacity.IsZero && Fill.At(i) == Opacity ? Plane.One
                : isPlain ? PlaneMath.MultiplyAdd(Map.Scale.At(i), old.At(i), Fill.At(i))
                : PlaneMath.MultiplyAdd(Fill.At(i), inside, Map.Apply(old, i));
        }

        return result;
    }

    /// <param name="valuesOf">An ink's look over the stamp's window: one plane for all bands, or one for each.</param>
    /// <param name="count">How many of the first inks to draw; by default all.</param>
    public Stamp WithInkDrawn(Func<InkSource, Plane[]> valuesOf, int count = int.MaxValue)
    {
        Plane[] tint = [.. Map.Tint], fill = [.. Fill];
        foreach (var ink in Inks.Take(count))
        {
            var values = valuesOf(ink.Source);
            for (int band = 0; band < Map.Bands; band++)
            {
                tint[band] = PlaneMath.MultiplyAdd(ink.Tint[band], values.At(band), tint[band]);
                fill[band] = PlaneMath.MultiplyAdd(ink.Fill[band], values.At(band), fill[band]);
            }
        }

        return this with { Map = Map with { Tint = tint }, Fill = fill, Inks = [.. Inks.Skip(count)] };
    }

    /// <summary>The single stamp that does what an older one does within the same bounds, and then this one.</summary>
    public Stamp After(Stamp older)
    {
        int bands = Map.Bands;
        var olderCoverageScales = older.Map.Scale[bands..].Pairwise(older.Map.Tint[bands..], PlaneMath.Plus);
        var weakened = older.Inks.Select(ink => new InkTerm(ink.Source, Weakened(ink.Tint), Weakened(ink.Fill)));
        var added = Inks.Select(ink => new InkTerm(
            ink.Source,
            [.. ink.Tint.Select((tint, band) => tint.Times(olderCoverageScales.At(band)))],
            [.. ink.Fill.Select((fill, band) => fill.Plus(ink.Tint[band].Times(older.Fill.CoverageOf(band, bands))))]));
        var inks = weakened.Concat(added).GroupBy(ink => ink.Source, (_, same) => same.Aggregate((a, b) =>
            a with { Tint = a.Tint.Pairwise(b.Tint, PlaneMath.Plus), Fill = a.Fill.Pairwise(b.Fill, PlaneMath.Plus) }));
        return new Stamp(Map.After(older.Map), Apply(() => older.Fill, Plane.One))
        {
            Inks = [.. inks.Where(ink => !ink.Tint.Concat(ink.Fill).All(plane => plane.Simplified().IsZero))],
        };

        Plane[] Weakened(Plane[] planes) => [.. planes.Select((plane, band) => plane.Times(Map.Scale[band]))];
    }

    private static Stamp Composite(CompositeOp op, int bands, Plane[] foreground)
    {
        var zeros = Plane.Repeat(Plane.Zero, foreground.Length);
        var ones = Plane.Repeat(Plane.One, foreground.Length);
        if (op == CompositeOp.Under)
        {
            return new(new Pending(bands, ones, foreground.Map(plane => plane.Times(-1)), []), foreground);
        }

        var uncovered = foreground[bands..].Map(coverage => Plane.One.Minus(coverage).Settled());
        Plane[] showing = [.. Enumerable.Range(0, bands).Select(uncovered.At), .. uncovered];

        // Written out, "in" would make the coverage (1 - F) · α + F · α, which is α only to within rounding.
        var map = op == CompositeOp.In
            ? new Pending(bands, [.. showing[..bands], Plane.One], [.. foreground[..bands], Plane.Zero], [])
            : new Pending(bands, showing, zeros, []);
        var opacity = op == CompositeOp.Erase || foreground.IsWide(bands) ? Plane.Zero : foreground[^1];
        return new(map, op == CompositeOp.Over ? foreground : zeros) { Opacity = opacity };
    }
}
