using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Pages.Lossy;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;

namespace TileEngine.Canvas.Writing;

/// <summary>A rewritten node of the ground, as its parent needs it. The parent recycles the planes.</summary>
internal sealed record GroundNode(PixelPlanes Quarter, NodeTag Tag)
{
    /// <summary>What the parent's page may lose of the quarter, in a lossy image.</summary>
    public Leeway Leeway { get; init; } = Leeway.None;
}

/// <summary>The part of a pass that writes the Haar pyramid's own pages. Thread-safe.</summary>
internal sealed class GroundWriter(WriteContext context)
{
    private const int PageBytesTypical = 256 << 10;
    private readonly NodeWriter nodes = new(context);

    private Pyramid Old => context.Old;

    private PyramidShape Shape => Old.Shape;

    private bool IsLossy => Shape.Format.Quality is not null;

    /// <summary>Applies a stamp to the tile that it was painted on.</summary>
    /// <param name="address">The tile.</param>
    /// <param name="stamp">The edit.</param>
    /// <param name="older">Edits that lay over the tile as coats until now, oldest first, and the bounds in their time.</param>
    /// <param name="isPicture">Whether the edit brings pixels, which a lossy image may store roughly. Paint stays exact.</param>
    public GroundNode Stamp(TileAddress address, Stamp stamp, IEnumerable<(Stamp Stamp, PixelRect Clip)> older, bool isPicture)
    {
        (Stamp Stamp, PixelRect Clip)[] edits = [.. older, (stamp, Shape.Bounds)];
        var children = nodes.DeferBeneath(address, edits);
        var tile = stamp.Map.HidesDetail ? PixelPlanes.Empty(Shape.Bands) : Old.NodeAt(address).Pixels;
        var before = tile;
        foreach (var edit in edits)
        {
            before = tile;
            tile = Stamped(tile, edit.Stamp, Shape.Transform.Inside(edit.Clip, address.Level, address.Pixels), children);
        }

        bool hasChildren = Array.Exists(children, child => child.Exists);
        var leeway = IsLossy && isPicture ? Leeway.After(Shape.Format, before, tile, stamp.Map.Scale, hasChildren) : Leeway.None;
        return Write(address, tile, children, leeway);
    }

    /// <summary>A node of the old top, for the levels that are added above it.</summary>
    public GroundNode Raise(TileAddress address) =>
        Write(address, Old.NodeAt(address).Pixels, nodes.DeferBeneath(address, []), Leeway.None);

    /// <summary>Rewrites a node from its children, of which those that were not written are null.</summary>
    /// <returns>The node, and its new tile for the caller to recycle.</returns>
    public (GroundNode Node, PixelPlanes Tile) WriteParent(TileAddress address, GroundNode?[] children)
    {
        var parts = new (PixelPlanes, PixelRect)[4];
        var leeways = new (Leeway, PixelRect)[4];
        var tags = new NodeTag[4];
        foreach (var (quarter, child) in address.Children.Index())
        {
            var written = children[quarter] ?? Keep(child);
            (parts[quarter], tags[quarter]) = ((written.Quarter, child.ParentPixels), written.Tag);
            leeways[quarter] = (written.Leeway, child.ParentPixels);
        }

        var tile = PixelPlanes.Assemble(address.Pixels, Shape.Bands, parts);
        Array.ForEach(children, child => Plane.Recycle(child?.Quarter.Planes ?? []));
        return (Write(address, tile, tags, Leeway.Above(address.Pixels, leeways)), tile);
    }

    /// <summary>A tile with a stamp applied, and rounded no more than what lies beneath it allows.</summary>
    private PixelPlanes Stamped(PixelPlanes old, Stamp stamp, Plane inside, NodeTag[] children)
    {
        var tile = stamp.Apply(() => old.Planes, inside).Map(plane => plane.Simplified());
        if (IsLossy)
        {
            return new PixelPlanes(Shape.Bands, WithRoundedCoverage(tile, () => inside).Narrowed(Shape.Bands));
        }

        if (!Shape.Format.HasSamplePages)
        {
            var opacity = Array.Exists(children, child => child.Exists) ? Plane.Zero : stamp.Opacity;
            return new PixelPlanes(Shape.Bands, Precision.Round(tile, Shape.Bands, () => inside, opacity).Narrowed(Shape.Bands));
        }

        bool hasDetail = Array.Exists(children, child => child.FinestDetail != NodeTag.NoDetail);
        var samples = new StampedSamples(SampleRules.Of(Shape.Format), stamp, old, tile, inside) { HasDetailBeneath = hasDetail };
        var coverages = tile[Shape.Bands..];
        return SampleTiles.Premultiply(samples.Find(), hasDetail ? coverages : Precision.RoundCoverages(coverages, inside));
    }

    private GroundNode Keep(TileAddress child)
    {
        var parent = Old.NodeAt(child.Parent);
        var quarter = Old.QuarterOf(parent, child.Quarter);

        // Stored values go back as they are; only those that a map has just produced are rounded.
        if (parent.IsComputed && !Shape.Format.HasSamplePages)
        {
            var rounded = IsLossy
                ? WithRoundedCoverage(quarter.Planes, () => ParentInside(child))
                : Precision.Round(quarter.Planes, Shape.Bands, () => ParentInside(child), Plane.Zero);
            quarter = quarter with { Planes = rounded };
        }

        return new GroundNode(quarter, nodes.Defer(child));
    }

    /// <summary>A lossy page rounds the colours itself, after it has seen which of them are its old ones times a gain.</summary>
    private Plane[] WithRoundedCoverage(Plane[] planes, Func<Plane> findInside) =>
        Array.TrueForAll(planes[Shape.Bands..], coverage => coverage.IsWhole)
            ? planes
            : [.. planes[..Shape.Bands], .. Precision.RoundCoverages(planes[Shape.Bands..], findInside())];

    private GroundNode WriteLossy(TileAddress address, PixelPlanes tile, NodeTag[] children, Leeway leeway)
    {
        using var page = new ByteWriter(PageBytesTypical);
        var writer = new LossyPageWriter(Shape.Bands, new PagePlace(address.Level, address.Level == context.Top), leeway);
        var replaced = leeway.Held.IsZero ? default : Old.SlotAt(address).Primary;
        var (quarter, above) = replaced.IsEmpty
            ? writer.Write(page, tile.Planes, default)
            : Old.Pages.Read(replaced, (ref old) => writer.Write(page, tile.Planes, old));
        return new GroundNode(quarter, nodes.Write(address, page.Written, children)) { Leeway = above };
    }

    private GroundNode Write(TileAddress address, PixelPlanes tile, NodeTag[] children, Leeway leeway)
    {
        if (IsLossy)
        {
            return WriteLossy(address, tile, children, leeway);
        }

        bool isTop = address.Level == context.Top;
        bool mayRound = address.Level - children.Min(child => child.FinestDetail) < Precision.RoundedLevelsMax;
        using var page = new ByteWriter((int)Math.Max(PageBytesTypical, WorkRoom.RawTileBytes(Shape.Format)));
        var quarter = Shape.Format.HasSamplePages
            ? SamplePage.Write(page, tile, SampleRules.Of(Shape.Format), isTop)
            : new HaarPageWriter(Shape.Bands, mayRound, isTop, () => ParentInside(address)).Write(page, tile.Planes);
        return new GroundNode(quarter, nodes.Write(address, page.Written, children));
    }

    private Plane ParentInside(TileAddress address) =>
        Shape.Transform.Inside(Shape.Bounds, address.Level + 1, address.ParentPixels);
}
