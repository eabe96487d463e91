using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Writing;

/// <summary>Applies a foreground to one tile of its own level, either in the ground or as a coat. Thread-safe.</summary>
internal sealed class LeafWriter(WriteContext context, GroundWriter ground, CoatWriter coats)
{
    /// <summary>Under a quarter of a tile, a coat is far smaller than the tile's page with a pending map worked in.</summary>
    private const int SmallAreaMax = TileAddress.Half * TileAddress.Half;

    private Pyramid Old => context.Old;

    private PyramidShape Shape => Old.Shape;

    /// <summary>Null if nothing changes.</summary>
    public WrittenNode? Write(TileAddress address, Foreground foreground, bool isUniform)
    {
        var coat = isUniform
            ? new Coat(foreground.Effect, address.Level, 0, default, Effect.Masked(Plane.One), Shape.Bounds)
            : Render(address, foreground);
        if (coat is null)
        {
            return null;
        }

        var node = coats.Tree.NodeAt(address);
        if (!GoesToGround(address, coat, node, foreground.IsSoft))
        {
            return coats.Add(address, coat) is { } coated ? new WrittenNode(null, coated) : null;
        }

        var stamp = WithLiveInk(coat.StampOver(address.Level, address.Pixels), address);
        var older = stamp.Map.HidesDetail ? [] : node.Coats;
        var taken = older.Select(old => (old.StampOver(address.Level, address.Pixels), old.Clip));
        var written = ground.Stamp(address, stamp, taken, isPicture: coat.Effect is PictureEffect);
        coats.Clear(address);
        Plane.Recycle(foreground.HasFreshPlanes ? stamp.Fill : []);
        return new WrittenNode(written, null);
    }

    /// <summary>A spline reaches past the bounds, where it takes the paint of the nearest pixel inside them.</summary>
    private Coat? Render(TileAddress address, Foreground foreground)
    {
        int degree = foreground.DegreeIn(Shape.Format);
        var area = degree == 0 ? address.Pixels : Coat.Shaping(address, address.Level, degree, Shape.Bounds);
        var inside = degree == 0 ? area : area.Intersect(Shape.Bounds.Coarser(address.Level));
        return foreground.Render(Old, inside) is { } controls
            ? new Coat(foreground.Effect, address.Level, degree, area, controls.Extended(inside, area), Shape.Bounds)
            : null;
    }

    /// <summary>The ground is smaller and faster to read, so it takes all that Haar's details can hold exactly.</summary>
    private bool GoesToGround(TileAddress address, Coat coat, CoatNode node, bool isSoft)
    {
        if (Shape.Format.Basis != Basis.Haar)
        {
            return false;
        }

        if (Shape.Format.IsCategorical || (node.IsBare && coat is { Degree: 0, Effect: PictureEffect }))
        {
            return true;
        }

        bool needsFineCoverage = coat is { HasInk: true, Effect: PaintEffect { Op: not CompositeOp.Over } };
        bool variesSoftly = isSoft && (coat.Effect is PictureEffect || !coat.Controls.Planes[0].IsConstant);
        if (needsFineCoverage || variesSoftly)
        {
            return false;
        }

        return coat.StampOver(address.Level, address.Pixels).Map.HidesDetail
            || (!isSoft && CanTakeIn(address, node) && !IsSmallUnderAMap(address, coat, node));
    }

    private bool CanTakeIn(TileAddress address, CoatNode node) =>
        !node.Tag.HasChildren && Array.TrueForAll(node.Coats, coat => coat.IsHard)
        && (!node.Tag.Exists || coats.Tree.LocalAt(address).Length == 0);

    /// <summary>Working a map into a page gives every pixel a fraction, which triples the page for the sake of a dab.</summary>
    private bool IsSmallUnderAMap(TileAddress address, Coat coat, CoatNode node)
    {
        if (coat.IsUniform || coat.HasInk || coat.Effect is PictureEffect)
        {
            return false;
        }

        var extent = coat.Controls.Planes[0].Extent(coat.Area);
        if (extent.Area + node.Coats.Sum(old => old.Area.Area) >= SmallAreaMax)
        {
            return false;
        }

        // Only the ground drops the finer pages that paint hides.
        var under = Old.NodeAt(address);
        var finest = extent.Coarser(Math.Min(0, under.Tag.FinestDetail - address.Level));
        bool spansAPage = Math.Min(finest.Width, finest.Height) >= PixelRect.TileSize;
        return (under.IsComputed || !node.IsBare) && !(spansAPage && coat.Effect is PaintEffect { Opacity: 1 });
    }

    /// <summary>Draws ink's look at this level, and leaves it for the finer ones (Perlin and Velho, "Live Paint", 4.1).</summary>
    private Stamp WithLiveInk(Stamp stamp, TileAddress address)
    {
        if (stamp.Inks.Length == 0)
        {
            return stamp;
        }

        var live = stamp.Inks.Where(ink => InkValues.Refines(ink.Source))
            .Select(ink => new Ink(ink.Source with { Clip = Shape.Bounds }, [.. ink.Fill, Plane.Zero]));
        var drawn = stamp.WithInkDrawn(source => InkValues.Of(Old, source, address.Level, address.Pixels));
        return drawn with { Map = drawn.Map with { Inks = Pending.Merge(live) } };
    }
}
