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
    public Node NodeAt(TileAddress address) => NodeAt(address, asParent: false);

    /// <summary>Lends a tile for one use. One that is not cached already and has nothing beneath it is not kept.</summary>
    public T Borrow<T>(TileAddress address, Func<Plane[], T> use)
    {
        var key = new NodeKey(Id, Shape.Number, address);
        if (Cache.TryGet(key, out var node))
        {
            return use(node.Tile);
        }

        node = Reconstruct(NodeAt(address.Parent, asParent: true), address);
        var result = use(node.Tile);
        if (node.Tag.HasChildren)
        {
            Cache.Add(key, node, isParent: true);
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

    private Node NodeAt(TileAddress address, bool asParent)
    {
        if (address.Level > Shape.Top)
        {
            return new Node(
                Plane.Repeat(Plane.Zero, Shape.Planes), Pending.Nothing(Shape.Planes), NodeTag.None with { HasChildren = true });
        }

        var key = new NodeKey(Id, Shape.Number, address);
        if (!Cache.TryGet(key, out var node))
        {
            node = Reconstruct(NodeAt(address.Parent, asParent: true), address);
            Cache.Add(key, node, asParent || node.Tag.HasChildren);
        }

        return node;
    }

    private Node Reconstruct(Node parent, TileAddress address)
    {
        var slot = parent.Tag.HasChildren ? SlotAt(address) : default;
        var above = parent.Tile.Map(plane => Transform.Quarter(plane, address.Quarter));
        var pending = slot.IsEmpty && parent.Pending.Inks.Length == 0
            ? Pending.Nothing(Shape.Planes)
            : PendingAt(address, slot, Inherited(parent, address));
        var tile = pending.IsNothing && !slot.Primary.IsEmpty
            ? Pages.Read(slot.Primary, (ref ByteReader page) => Transform.ReadTile(ref page, above, address.Level))
            : Synthesize(above, DetailsAt(address, slot, pending), address.Level);
        Plane.Recycle(above);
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
