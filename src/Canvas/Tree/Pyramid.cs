using System.Diagnostics.CodeAnalysis;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Tree;

/// <summary>
/// One immutable state of a multiresolution image, and the reader of its ground. A tile of that is its parent's quarter plus its
/// details, with the pending maps of all its ancestors composed on the way down. Reading writes nothing. Thread-safe.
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
    /// <summary>The shape that a B-spline image of format 1 had. Its ground keeps it, and is never written again.</summary>
    public PyramidShape? SplineGround { get; init; }

    /// <summary>What <see cref="NodeAt"/> may be asked of; null if the image is all coats.</summary>
    public Pyramid? Ground =>
        Shape.Format.Basis == Basis.Haar ? this : SplineGround is null ? null : this with { Shape = SplineGround };

    /// <summary>The ground and the tree of coats, for their slots.</summary>
    public IEnumerable<Pyramid> Trees => new[] { Ground, HasCoats ? new CoatTree(this).Index : null }.OfType<Pyramid>();

    public bool HasCoats => Shape.Number == 0 && Arrays.ContainsKey(PyramidShape.ArrayOf(CoatTree.Number, Shape.Top));

    /// <summary>A flag for each band, or null for all.</summary>
    public bool[]? WantedBands { get; private init; }

    private Guid? WholeId { get; init; }

    private Transform Transform => Shape.Transform;

    /// <summary>The same image with all other bands at zero, where they cost neither time nor memory.</summary>
    public Pyramid Only(IReadOnlyList<int> bands)
    {
        bool[] wanted = [.. Enumerable.Range(0, Shape.Bands).Select(bands.Contains)];
        if (!wanted.Contains(false))
        {
            return this;
        }

        byte[] id = XxHash128.Hash([.. Id.ToByteArray(), .. MemoryMarshal.AsBytes(wanted.AsSpan())]);
        return this with { WantedBands = wanted, WholeId = Id, Id = new Guid(id) };
    }

    public Pyramid WithAllBands() => this with { WantedBands = null, Id = WholeId ?? Id };

    public Pyramid WithoutCoats() =>
        this with { Arrays = Arrays.Where(array => PyramidShape.OfArray(array.Key).Number != CoatTree.Number).ToDictionary() };

    /// <summary>Reads the start of a page of this pyramid.</summary>
    public PagePlanes PlanesOf(ref ByteReader page) => new(page.ReadPlaneCount(Shape.Bands), WantedBands);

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
    /// <param name="address">The node.</param>
    /// <param name="use">Must keep nothing of it.</param>
    /// <param name="asBytes">See <see cref="PagePlanes.AsBytes"/>.</param>
    public T Borrow<T>(TileAddress address, Func<Node, T> use, bool asBytes)
    {
        if (TryGetKnown(address, out var node))
        {
            return use(node);
        }

        node = Reconstruct(address, asBytes);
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

    /// <summary>The part of a node that one child needs. Its arrays are the caller's own.</summary>
    public PixelPlanes QuarterOf(Node node, int quarter)
    {
        var planes = node.Tile.Map(plane => Transform.Quarter(plane, quarter)).Narrowed(Shape.Bands);
        var part = new TileAddress(0, quarter & 1, quarter >> 1).ParentPixels;
        var samples = Shape.Format.HasSamplePages ? node.Pixels.Samples : null;
        return new PixelPlanes(Shape.Bands, planes, samples?.Map(plane => plane.Crop(PixelRect.OfTile(0, 0), part)));
    }

    /// <summary>A node's pixels without the apron.</summary>
    private PixelPlanes OwnPixels(TileAddress address)
    {
        var pixels = NodeAt(address).Pixels;
        return pixels with { Planes = pixels.Planes.Map(plane => plane.Crop(Transform.TileWindow(address), address.Pixels)) };
    }

    /// <summary>What a node's ancestors have yet to do to one of its children.</summary>
    public Pending Inherited(Node parent, TileAddress child) =>
        parent.Pending.Map(plane => Transform.Inherit(plane, child.Level + 1, child.Quarter));

    /// <summary>Everything pending over a node: its own, then what it inherits. Ink that has no more to add is dropped.</summary>
    public Pending PendingAt(TileAddress address, Slot slot, Pending inherited)
    {
        var pending = inherited;
        if (!slot.Secondary.IsEmpty)
        {
            var own = Pages.Read(slot.Secondary, (ref page) => PendingPage.Read(ref page, Shape.Bands, Transform.PageSide));
            pending = inherited.After(WantedBands is null ? own : own.Only(WantedBands));
        }

        pending = pending.Inks.Length == 0 ? pending : pending with { Inks = InkBands.StillLive(this, pending.Inks, address) };
        return slot.Primary.IsEmpty && !NodeTag.Of(slot).HasChildren && !pending.KeepsDetail ? pending.InkOnly() : pending;
    }

    /// <summary>The pixels of any rectangle of any level.</summary>
    public PixelPlanes Window(int level, PixelRect window)
    {
        var needed = window.Intersect(Shape.Domain(level));
        var parts = new List<(PixelPlanes, PixelRect)>();
        if (level > Shape.Top && !needed.IsEmpty)
        {
            parts.Add((Halved(Window(level - 1, Transform.Beneath(needed, level - 1)), Transform), needed));
        }
        else if (OnlyTileFor(level, needed) is { } only)
        {
            parts.Add((NodeAt(only).Pixels, Transform.TileWindow(only)));
        }
        else
        {
            foreach (var (x, y) in needed.Tiles().Cells())
            {
                var address = new TileAddress(level, x, y);
                var part = address.Pixels.Intersect(needed);
                parts.Add((OwnPixels(address).Crop(address.Pixels, part), part));
            }
        }

        return PixelPlanes.Assemble(window, Shape.Bands, parts);
    }

    /// <summary>The level above some pixels of the top or over it.</summary>
    public PixelPlanes Halved(PixelPlanes pixels, Transform transform) => Shape.Format.KeepsSamples && transform == Transform.Haar
        ? SampleParents.Of(pixels, SampleRules.Of(Shape.Format))
        : pixels.Map(plane => transform.Analyse(plane).Low);

    /// <summary>The tile that holds a rectangle, with its apron.</summary>
    private TileAddress? OnlyTileFor(int level, PixelRect area) =>
        area.Inflate(-Transform.Apron).Tiles() is { Width: 1, Height: 1 } only ? new TileAddress(level, only.X, only.Y) : null;

    private NodeKey KeyOf(TileAddress address) => new(Id, Shape.Number, address);

    private bool TryGetKnown(TileAddress address, [MaybeNullWhen(false)] out Node node)
    {
        if (address.Level <= Shape.Top)
        {
            return Cache.TryGet(KeyOf(address), out node);
        }

        node = Node.PlainParent(PixelPlanes.Empty(Shape.Bands));
        return true;
    }

    /// <summary>A node's parent, cut down to the node's quarter. Its arrays are the caller's own.</summary>
    private Node Above(TileAddress address)
    {
        if (TryGetKnown(address.Parent, out var parent))
        {
            return parent with { Pixels = QuarterOf(parent, address.Quarter) };
        }

        if (Cache.FindQuarter(KeyOf(address)) is { } packed)
        {
            return Node.PlainParent(new PixelPlanes(Shape.Bands, PackedQuarter.Unpack(packed)));
        }

        parent = Reconstruct(address.Parent);
        var above = parent with { Pixels = QuarterOf(parent, address.Quarter) };
        KeepForChildren(address.Parent, parent);
        return above;
    }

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
            var planes = QuarterOf(node, quarter).Planes;
            Cache.AddQuarter(KeyOf(address.Child(quarter)), PackedQuarter.Pack(planes));
            Plane.Recycle(planes);
        }

        Plane.Recycle(node.Tile);
    }

    private Node Reconstruct(TileAddress address, bool asBytes = false)
    {
        if (Shape.Format.HasSamplePages && TryReadAlone(address) is { } alone)
        {
            return alone;
        }

        var parent = Above(address);
        var slot = parent.Tag.HasChildren ? SlotAt(address) : default;
        var pending = slot.IsEmpty && parent.Pending.Inks.Length == 0
            ? Pending.Nothing(Shape.Bands)
            : PendingAt(address, slot, Inherited(parent, address));
        var decoder = new NodeDecoder(this, address, slot, pending) { AsBytes = asBytes && !NodeTag.Of(slot).HasChildren };
        var pixels = decoder.Tile(parent.Pixels);
        Plane.Recycle(parent.Tile);
        return new Node(pixels, pending, NodeTag.Of(slot), parent.IsComputed || !pending.IsNothing);
    }

    /// <summary>A page of samples with nothing pending over it needs none of its ancestors' pages.</summary>
    private Node? TryReadAlone(TileAddress address)
    {
        var slot = SlotAt(address);
        bool isAlone = !slot.Primary.IsEmpty;
        for (var above = address; isAlone && above.Level <= Shape.Top; above = above.Parent)
        {
            isAlone = SlotAt(above).Secondary.IsEmpty;
        }

        var nothing = Pending.Nothing(Shape.Bands);
        return isAlone && new NodeDecoder(this, address, slot, nothing).TryReadSamples() is { } pixels
            ? new Node(pixels, nothing, NodeTag.Of(slot))
            : null;
    }
}
