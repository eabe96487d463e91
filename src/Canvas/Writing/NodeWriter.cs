using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Writing;

/// <summary>
/// Writes the ground's slots and pending maps. A node that is rewritten takes its pending map in, and hands it on to
/// those of its children that are not; so a coarser map is always the newer one. Thread-safe.
/// </summary>
internal sealed class NodeWriter(WriteContext context)
{
    private Pyramid Old => context.Old;

    private PyramidShape Shape => Old.Shape;

    /// <summary>Replaces a node by one with these details and nothing pending.</summary>
    public NodeTag Write(TileAddress address, ReadOnlySpan<byte> page, ReadOnlySpan<NodeTag> children) =>
        Set(address, NodeTag.SlotFor(address.Level, context.Segments.Append(page), default, children));

    /// <summary>Leaves whatever was pending over a tile, and then some stamps, with the tile's four children.</summary>
    public NodeTag[] DeferBeneath(TileAddress address, (Stamp Stamp, PixelRect Clip)[] edits)
    {
        var map = edits.Aggregate((Pending?)null, (older, edit) =>
            WithEdge(edit.Stamp, edit.Clip, address).After(older ?? Pending.Nothing(Shape.Bands)));
        return [.. address.Children.Select(child => Defer(child, map))];
    }

    /// <summary>
    /// Leaves what is pending over its parent with a node that is not being rewritten; then a map over the parent's tile.
    /// </summary>
    public NodeTag Defer(TileAddress address, Pending? newer = null)
    {
        var slot = Old.SlotAt(address);
        var parent = newer is { HidesDetail: true } ? null : Old.NodeAt(address.Parent);
        if (slot.IsEmpty && newer is not { Inks.Length: > 0 } && parent is not { Pending.Inks.Length: > 0 })
        {
            return NodeTag.None;
        }

        var inherited = newer?.Map(plane => Shape.Transform.Quarter(plane, address.Quarter)) ?? Pending.Nothing(Shape.Bands);
        inherited = parent is null ? inherited : inherited.After(Old.Inherited(parent, address));
        if (inherited.IsNothing)
        {
            return NodeTag.Of(slot);
        }

        var pending = Old.PendingAt(address, inherited.HidesDetail ? default : slot, inherited);
        if (newer is not null && Array.Exists(newer.Inks, ink => ink.Source.Kind != InkKind.Edge))
        {
            InkLimits.RequireRoom(pending.Inks.Select(ink => ink.Source), address);
        }

        if (inherited.HidesDetail || pending.HidesDetail)
        {
            context.DropBeneath(Shape, address, NodeTag.Of(slot));
            return Set(address, NodeTag.SlotFor(address.Level, default, Append(address, pending.InkOnly()), []));
        }

        bool[]? hidden = NodeTag.Of(slot).HasChildren ? Hidden(pending) : null;
        var children = DropHidden(address, slot, hidden, new PixelRect(0, 0, TileAddress.Half, TileAddress.Half));
        return Set(address, NodeTag.SlotFor(address.Level, slot.Primary, Append(address, pending), children));
    }

    /// <summary>Which pixels of a map let no detail through; null if none.</summary>
    private static bool[]? Hidden(Pending pending)
    {
        Plane[] planes = [.. pending.Scale.Concat(pending.Tint).Where(plane => !plane.IsZero).Distinct()];
        if (Array.Exists(planes, plane => plane.IsConstant))
        {
            return null;
        }

        var hidden = new bool[TileAddress.Half * TileAddress.Half];
        Array.Fill(hidden, true);
        foreach (double[] values in planes.Select(plane => plane.As<double>(hidden.Length)))
        {
            for (int i = 0; i < hidden.Length; i++)
            {
                hidden[i] &= values[i] == 0;
            }
        }

        return hidden;
    }

    private static bool Has(bool[] hidden, PixelRect area, bool value) => Enumerable.Range((int)area.Y, (int)area.Height)
        .Any(y => hidden.AsSpan((y * TileAddress.Half) + (int)area.X, (int)area.Width).Contains(value));

    /// <summary>Drops the descendants that lie wholly under hidden pixels of a map, of which the node covers this area.</summary>
    private NodeTag[] DropHidden(TileAddress address, Slot slot, bool[]? hidden, PixelRect area)
    {
        var children = new NodeTag[NodeTag.Of(slot).HasChildren ? 4 : 0];
        for (int quarter = 0; quarter < children.Length; quarter++)
        {
            var child = address.Child(quarter);
            var childSlot = Old.SlotAt(child);
            long half = area.Width / 2;
            var part = new PixelRect(area.X + ((quarter & 1) * half), area.Y + ((quarter >> 1) * half), half, half);
            if (hidden is null || childSlot.IsEmpty || !Has(hidden, part, true))
            {
                children[quarter] = NodeTag.Of(childSlot);
            }
            else if (Has(hidden, part, false))
            {
                var beneath = DropHidden(child, childSlot, hidden, part);
                children[quarter] = Set(child, NodeTag.SlotFor(child.Level, childSlot.Primary, childSlot.Secondary, beneath));
            }
            else
            {
                context.DropBeneath(Shape, child, NodeTag.Of(childSlot));
                children[quarter] = Set(child, default);
            }
        }

        return children;
    }

    /// <summary>Adds the ink that makes a coarse fill stop exactly at the bounds.</summary>
    private Pending WithEdge(Stamp stamp, PixelRect bounds, TileAddress address)
    {
        if (address.Level <= 0 || stamp.Fill.AreAll(0) || !Shape.IsCutBy(bounds, address))
        {
            return stamp.Map;
        }

        // Only the pixels near the edge need it; leaving the others out keeps a whole picture from being stored as ink.
        var window = address.Pixels;
        long step = 1L << address.Level;
        var interior = PixelRect.FromEdges(bounds.X + step - 1, bounds.Y + step - 1, bounds.Right, bounds.Bottom);
        interior = PixelRect.FromEdges(
            interior.X >> address.Level, interior.Y >> address.Level, interior.Right >> address.Level,
            interior.Bottom >> address.Level);
        var near = Plane.Assemble(window, [new PlacedPlane(Plane.One, bounds.Coarser(address.Level))])
            .Minus(Plane.Assemble(window, [new PlacedPlane(Plane.One, interior)])).Simplified();
        var amplitude = stamp.Fill.Map(plane => plane.IsConstant && !near.IsZero ? plane : plane.Times(near));
        var edge = new Ink(new InkSource(InkKind.Edge, "", 0, 0, bounds), amplitude);
        return stamp.Map with { Inks = Pending.Merge([.. stamp.Map.Inks, edge]) };
    }

    private PageRef Append(TileAddress address, Pending pending)
    {
        if (pending.IsNothing)
        {
            return default;
        }

        using var writer = new ByteWriter();
        bool exact = Shape.Format.HasSamplePages || (address.Level >= 0 && Shape.IsCutBy(Shape.Bounds, address));
        PendingPage.Write(writer, pending with { Inks = InkLimits.Fit(pending.Inks, address) }, exact);
        return context.Segments.Append(writer.Written);
    }

    private NodeTag Set(TileAddress address, Slot slot) => context.Set(Shape, address, slot);
}
