using System.Diagnostics.CodeAnalysis;
using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Planes;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Tree;

/// <summary>A reconstructed tile, with everything that was pending over its details.</summary>
/// <param name="IsComputed">True if a map or ink had a part in the values, so that they may have any number of bits.</param>
internal sealed record Node(Plane[] Tile, Pending Pending, NodeTag Tag, bool IsComputed = false);

/// <summary>
/// One immutable state of a multiresolution image. A tile is its parent's quarter plus its details, with the pending maps
/// of all its ancestors composed on the way down. Reading writes nothing. Thread-safe.
/// </summary>
/// <param name="Shape">Its kind and size.</param>
/// <param name="Arrays">The root of each level's page tree.</param>
/// <param name="Brushes">What brush ink refers to.</param>
/// <param name="Pages">Where the pages are.</param>
/// <param name="Cache">Shared by the whole store.</param>
/// <param name="Id">Tells this state from all others in the cache.</param>
internal sealed record Pyramid(
    PyramidShape Shape, IReadOnlyDictionary<int, PageRef> Arrays, IReadOnlyList<Brush> Brushes, PageReader Pages, NodeCache Cache,
    Guid Id)
{
    private Transform Transform => Shape.Transform;

    public Slot SlotAt(TileAddress address) =>
        Pages.Find(Arrays.GetValueOrDefault(Shape.ArrayOf(address.Level)), address.X, address.Y);

    public IEnumerable<(TileAddress Address, Slot Slot)> NodesAt(int level) =>
        Pages.Elements(Arrays.GetValueOrDefault(Shape.ArrayOf(level)))
            .Select(entry => (new TileAddress(level, entry.X, entry.Y), entry.Slot));

    /// <summary>Above the top every tile is zero; <see cref="Window"/> gives the true values there.</summary>
    public Node NodeAt(TileAddress address)
    {
        if (!TryGetKnown(address, out var node))
        {
            node = Reconstruct(address);
            Cache.Add(KeyOf(address), node, isParent: node.Tag.HasChildren);
        }

        return node;
    }

    /// <summary>Lends a node for one use. If it is not cached already, only what its children need is kept.</summary>
    public T Borrow<T>(TileAddress address, Func<Node, T> use)
    {
        if (TryGetKnown(address, out var node))
        {
            return use(node);
        }

        node = Reconstruct(address);
        var result = use(node);
        if (node.Tag.HasChildren)
        {
            KeepForChildren(address, node);
        }
        else
        {
            Plane.Recycle(node.Tile);
        }

        return result;
    }

    /// <summary>What a node's ancestors have yet to do to one of its children.</summary>
    public Pending Inherited(Node parent, TileAddress child) =>
        parent.Pending.Map(plane => Transform.Inherit(plane, child.Level + 1, child.Quarter));

    /// <summary>Everything pending over a node: its own, then what it inherits. Ink that has no more to add is dropped.</summary>
    public Pending PendingAt(TileAddress address, Slot slot, Pending inherited)
    {
        var pending = slot.Secondary.IsEmpty
            ? inherited
            : inherited.After(Pages.Read(slot.Secondary, (ref page) => PendingPage.Read(ref page, Shape.Planes, Transform.PageSide)));
        pending = pending.Inks.Length == 0 ? pending : pending with { Inks = InkBands.StillLive(this, pending.Inks, address) };
        return slot.Primary.IsEmpty && !NodeTag.Of(slot).HasChildren && !pending.KeepsDetail ? pending.InkOnly() : pending;
    }

    /// <summary>A node's details with the pending map applied and the ink added.</summary>
    public Plane[] DetailsAt(TileAddress address, Slot slot, Pending pending)
    {
        var details = slot.Primary.IsEmpty || pending.HidesDetail
            ? Plane.Repeat(Plane.Zero, Shape.Planes)
            : pending.Apply(Pages.Read(slot.Primary, (ref page) => Transform.ReadDetails(ref page, Shape.Planes)));
        foreach (var (source, amplitude) in pending.Inks)
        {
            var bands = InkBands.Details(this, source, address);
            for (int band = 0; band < details.Length; band++)
            {
                details[band] = PlaneMath.MultiplyAdd(amplitude[band], bands[Math.Min(band, bands.Length - 1)], details[band]);
            }

            Plane.Recycle([.. bands.Except(details)]);
        }

        return details;
    }

    /// <summary>The premultiplied samples of any rectangle of any level.</summary>
    public Plane[] Window(int level, PixelRect window)
    {
        var needed = window.Intersect(Shape.Domain(level));
        var parts = new List<(Plane[], PixelRect)>();
        if (level > Shape.Top && !needed.IsEmpty)
        {
            parts.Add((Window(level - 1, Transform.Beneath(needed, level - 1)).Map(plane => Transform.Analyse(plane).Low), needed));
        }
        else if (needed.Inflate(-Transform.Apron).Tiles() is { Width: 1, Height: 1 } only)
        {
            var address = new TileAddress(level, only.X, only.Y);
            parts.Add((NodeAt(address).Tile, Transform.TileWindow(address)));
        }
        else
        {
            foreach (var (x, y) in needed.Tiles().Cells())
            {
                var address = new TileAddress(level, x, y);
                PixelRect whole = Transform.TileWindow(address), part = address.Pixels.Intersect(needed);
                parts.Add((NodeAt(address).Tile.Map(plane => plane.Crop(whole, part)), part));
            }
        }

        return PlaneMath.Assemble(window, Shape.Planes, parts);
    }

    private NodeKey KeyOf(TileAddress address) => new(Id, Shape.Number, address);

    private bool TryGetKnown(TileAddress address, [MaybeNullWhen(false)] out Node node)
    {
        if (address.Level <= Shape.Top)
        {
            return Cache.TryGet(KeyOf(address), out node);
        }

        node = PlainParent(Plane.Repeat(Plane.Zero, Shape.Planes));
        return true;
    }

    private Node PlainParent(Plane[] tile) => new(tile, Pending.Nothing(Shape.Planes), NodeTag.None with { HasChildren = true });

    /// <summary>A node's parent, with its tile cut down to the node's quarter. Those planes are the caller's own.</summary>
    private Node Above(TileAddress address)
    {
        if (TryGetKnown(address.Parent, out var parent))
        {
            return QuarterOf(parent, address.Quarter);
        }

        if (Cache.FindQuarter(KeyOf(address)) is { } packed)
        {
            return PlainParent(PackedQuarter.Unpack(packed));
        }

        parent = Reconstruct(address.Parent);
        var above = QuarterOf(parent, address.Quarter);
        KeepForChildren(address.Parent, parent);
        return above;
    }

    private Node QuarterOf(Node node, int quarter) =>
        node with { Tile = node.Tile.Map(plane => Transform.Quarter(plane, quarter)) };

    /// <summary>Caches a node that nothing else refers to, as quarters if it can be.</summary>
    private void KeepForChildren(TileAddress address, Node node)
    {
        if (Shape.Format.Basis != Basis.Haar || !PackedQuarter.CanHold(node))
        {
            Cache.Add(KeyOf(address), node, isParent: true);
            return;
        }

        for (int quarter = 0; quarter < 4; quarter++)
        {
            var planes = QuarterOf(node, quarter).Tile;
            Cache.AddQuarter(KeyOf(address.Child(quarter)), PackedQuarter.Pack(planes));
            Plane.Recycle(planes);
        }

        Plane.Recycle(node.Tile);
    }

    private Node Reconstruct(TileAddress address)
    {
        var parent = Above(address);
        var slot = parent.Tag.HasChildren ? SlotAt(address) : default;
        var pending = slot.IsEmpty && parent.Pending.Inks.Length == 0
            ? Pending.Nothing(Shape.Planes)
            : PendingAt(address, slot, Inherited(parent, address));
        var tile = pending.IsNothing && !slot.Primary.IsEmpty
            ? Pages.Read(slot.Primary, (ref ByteReader page) => Transform.ReadTile(ref page, parent.Tile, address.Level))
            : Synthesize(parent.Tile, DetailsAt(address, slot, pending), address.Level);
        Plane.Recycle(parent.Tile);
        return new Node(tile, pending, NodeTag.Of(slot), parent.IsComputed || !pending.IsNothing);
    }

    private Plane[] Synthesize(Plane[] above, Plane[] details, int level)
    {
        var tile = new Plane[above.Length];
        for (int band = 0; band < tile.Length; band++)
        {
            tile[band] = Transform.Synthesize(above[band], details[band], Transform.PageSide, level);

            // Details have four squares; a shorter plane is a map's own, standing in for details that are all 1.
            bool isSpent = details[band].Length == 4 * Transform.PageSide * Transform.PageSide
                && Array.LastIndexOf(details, details[band]) == band;
            Plane.Recycle(isSpent ? [details[band]] : []);
        }

        return tile;
    }
}
