using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Reading;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Coats;

/// <summary>A node whose coats were rewritten, as its parent needs it.</summary>
/// <param name="Area">The pixels of the parent under which something may have changed; it may be empty.</param>
/// <param name="Means">Their new values.</param>
/// <param name="Touched">1 on those of them under which something has.</param>
/// <param name="Tag">Of its slot.</param>
internal sealed record CoatedNode(PixelRect Area, PixelPlanes Means, Plane Touched, NodeTag Tag);

/// <summary>The part of a pass that writes the tree of coats. Thread-safe.</summary>
internal sealed class CoatWriter(WriteContext context)
{
    /// <summary>Past this many local coats, a tile's pixels are stored in their place.</summary>
    private const int LocalMax = 8;

    private int warnedOfSquares;

    public CoatTree Tree { get; } = new(context.Old);

    private Pyramid Old => context.Old;

    private ImageFormat Format => Old.Shape.Format;

    /// <summary>Adds a coat to the node that it was painted on. Null if it does not reach the node.</summary>
    public CoatedNode? Add(TileAddress address, Coat painted)
    {
        var controls = painted.Effect is PictureEffect
            ? CoatPrecision.Pixels(painted.Controls, Format)
            : CoatPrecision.Mask(painted.Controls);
        if ((painted with { Controls = controls }).Within(address) is not { } coat)
        {
            return null;
        }

        var node = Tree.NodeAt(address);
        var coats = new CoatStack(Old, address).Add(node.Coats, coat);
        Check(address, coat, coats);
        if (coat.Hides(address))
        {
            Clear(address);
            var covered = coat.ApplyTo(PixelPlanes.Empty(Format.Bands), Old, address.Level, address.Pixels);
            return Reduced(address, covered, Plane.One, Write(address, [], coats, []));
        }

        var local = node.Tag.Exists ? Tree.LocalAt(address) : [];
        var tag = Write(address, local, coats, ChildrenOf(address, node.Tag));
        var part = coat.Footprint(address.Level).Intersect(address.Pixels).Coarser(1).Coarser(-1);
        if (part.IsEmpty)
        {
            return Reduced(address, PixelPlanes.Empty(Format.Bands), Plane.Zero, tag);
        }

        var before = Tree.Apply([.. local, .. node.Coats], address, () => Surface.GroundAt(Old, address), part);
        var after = coat.ApplyTo(before, Old, address.Level, part);
        CoatPrecision.RequireStorable(after);
        return Reduced(address, after, Collage.Differences(before, after, part), tag, part);
    }

    /// <summary>Removes a node with all under it.</summary>
    public void Clear(TileAddress address)
    {
        if (Tree.NodeAt(address).Tag is { Exists: true } tag)
        {
            context.DropBeneath(Tree.Index.Shape, address, tag);
            context.Set(Tree.Index.Shape, address, default);
        }
    }

    /// <summary>A node of the old top, for the levels that are added above it.</summary>
    public CoatedNode? Raise(TileAddress address) => Tree.NodeAt(address) is { IsBare: false } node
        ? Reduced(address, Surface.TileAt(Old, address), Plane.One, node.Tag)
        : null;

    /// <summary>Brings an overview up to date with its children. Null if it now shows the ground.</summary>
    /// <param name="address">The node.</param>
    /// <param name="children">Null for those that were not written.</param>
    /// <param name="newGround">The ground's tile, if that was rewritten.</param>
    public CoatedNode? WriteParent(TileAddress address, WrittenNode?[] children, PixelPlanes? newGround)
    {
        var node = Tree.NodeAt(address);
        if (node.IsBare && Array.TrueForAll(children, child => child?.Coated is null))
        {
            return null;
        }

        var ground = newGround ?? Surface.GroundAt(Old, address);
        var old = Tree.Over(address);
        var kept = old is [_, .., Patch] ? old[..^1] : old;
        var under = Tree.Apply(kept, address, () => ground);
        var wanted = Tree.Apply(old[kept.Length..], address, () => under);
        var touched = Plane.Zero;
        var tags = new NodeTag[children.Length];
        foreach (var (quarter, child) in address.Children.Index())
        {
            if (children[quarter] is not { } written)
            {
                tags[quarter] = HandDown(child, node.Coats);
                continue;
            }

            var (area, means, mask, tag) = written.Coated
                ?? new CoatedNode(child.ParentPixels, ground.Crop(address.Pixels, child.ParentPixels), Plane.One, NodeTag.None);
            tags[quarter] = tag;
            if (!area.IsEmpty)
            {
                wanted = wanted.Changed(address.Pixels, area, pixels => Collage.Choose(mask, means, pixels));
                touched = touched.Pasted(address.Pixels, mask, area);
            }
        }

        var own = Write(address, Cheapest(address, wanted, ground, kept, under), [], tags);
        return own.Exists || newGround is null ? Reduced(address, wanted, touched, own) : null;
    }

    private static long Count(Plane mask) => mask.IsConstant
        ? (long)mask.Value * PixelRect.TileSize * PixelRect.TileSize
        : mask.As<short>(mask.Length).AsSpan().Count((short)1);

    private void Check(TileAddress address, Coat coat, Coat[] coats)
    {
        if (coat.HasInk)
        {
            InkLimits.RequireRoom(coats.SelectMany(each => each.Effect.Inks), address);
        }

        bool isHardened = coat.Degree > 0 && coats is [.., { Degree: 0, IsUniform: false }];
        if (isHardened && Interlocked.Exchange(ref warnedOfSquares, 1) == 0)
        {
            context.Job.Warn($"soft and plain edits have taken turns too often at {address}, so this one shows squares there");
        }
    }

    /// <summary>Local coats that show the wanted pixels: the old ones and a patch, or one patch straight on the ground.</summary>
    private ICoat[] Cheapest(TileAddress address, PixelPlanes wanted, PixelPlanes ground, ICoat[] kept, PixelPlanes under)
    {
        var fromGround = Collage.Differences(wanted, ground, address.Pixels);
        var fromKept = kept.Length is 0 or > LocalMax ? fromGround : Collage.Differences(wanted, under, address.Pixels);
        bool keeps = 2 * Count(fromKept) < Count(fromGround);
        var mask = keeps ? fromKept : fromGround;
        var area = mask.Extent(address.Pixels);
        if (area.IsEmpty)
        {
            return keeps ? kept : [];
        }

        // On empty ground the coverage says all that a mask would.
        mask = !keeps && ground.Planes.AreAll(0) ? Plane.One : mask.Crop(address.Pixels, area).Simplified();
        var pixels = Collage.Choose(mask, wanted.Crop(address.Pixels, area), PixelPlanes.Empty(Format.Bands));
        return [.. keeps ? kept : [], new Patch(area, mask, CoatPrecision.Pixels(pixels, Format))];
    }

    /// <summary>Leaves its parent's coats with a node that is not being rewritten.</summary>
    private NodeTag HandDown(TileAddress address, Coat[] above)
    {
        var slot = Tree.Index.SlotAt(address);
        Coat[] reaching = [.. above.Select(coat => coat.Within(address)).OfType<Coat>()];
        if (reaching.Length == 0)
        {
            return NodeTag.Of(slot);
        }

        var coats = Tree.Inherit(address, slot, reaching);
        if (Array.Exists(reaching, coat => coat.Hides(address)))
        {
            context.DropBeneath(Tree.Index.Shape, address, NodeTag.Of(slot));
            return Write(address, [], coats, []);
        }

        return Write(address, Tree.LocalAt(address), coats, ChildrenOf(address, NodeTag.Of(slot)));
    }

    private NodeTag[] ChildrenOf(TileAddress address, NodeTag tag) =>
        tag.HasChildren ? Array.ConvertAll(address.Children, child => NodeTag.Of(Tree.Index.SlotAt(child))) : [];

    /// <summary>Halves what was touched of a tile, or of a part of it that holds whole blocks.</summary>
    private CoatedNode Reduced(TileAddress address, PixelPlanes pixels, Plane touched, NodeTag tag, PixelRect? part = null)
    {
        var window = part ?? address.Pixels;
        var area = touched.Extent(window).Coarser(1);
        if (area.IsEmpty)
        {
            return new CoatedNode(area, PixelPlanes.Empty(Format.Bands), Plane.Zero, tag);
        }

        // Haar's ground has spent the rounding that an overview can bear.
        bool mayRound = Format.Basis != Basis.Haar && address.Level - tag.FinestDetail < Precision.RoundedLevelsMax;
        var shares = Transform.Haar.Analyse(touched.Crop(window, area.Coarser(-1))).Low;
        var anyTouched = PlaneMath.Combine(shares, Plane.Zero, (share, _) => share > 0 ? 1 : 0);
        return new CoatedNode(area, CoatMeans.Of(pixels.Crop(window, area.Coarser(-1)), Format, mayRound), anyTouched, tag);
    }

    private NodeTag Write(TileAddress address, ICoat[] local, Coat[] passing, NodeTag[] children)
    {
        ICoat[] all = [.. local, .. passing];
        bool hasDetail = Array.Exists(all, coat => coat is not Coat edit || (!edit.IsUniform && edit.Level == address.Level));
        var tag = NodeTag.Over(hasDetail ? address.Level : NodeTag.NoDetail, children);
        if (all.Length == 0)
        {
            return context.Set(Tree.Index.Shape, address, tag.HasChildren ? tag.ToSlot(default, default) : default);
        }

        var first = all[0].Origin is { } origin ? Tree.Index.SlotAt(origin).Primary : Append(new CoatList(all[..1], 0));
        bool isImplied = all.Length == 1 && CoatTree.IsLoneCoatLocal(tag) == (local.Length == 1);
        var rest = isImplied ? default : Append(new CoatList(all[1..], local.Length));
        return context.Set(Tree.Index.Shape, address, tag.ToSlot(first, rest));
    }

    private PageRef Append(CoatList list)
    {
        using var writer = new ByteWriter();
        CoatPage.Write(writer, list, Format);
        return context.Segments.Append(writer.Written);
    }
}
