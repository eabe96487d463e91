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
            node = Reconstruct(address, Use.Whole).Node;
            Cache.Add(KeyOf(address), node, isParent: node.Tag.HasChildren);
        }

        return node;
    }

    /// <summary>Lends a node for one use. If it is not cached already, only what its children need is kept.</summary>
    /// <param name="address">The node.</param>
    /// <param name="use">Must keep nothing of it, so that a <see cref="PlaneScope"/> can recycle it.</param>
    /// <param name="asBytes">See <see cref="PagePlanes.AsBytes"/>.</param>
    /// <param name="isLastUse">Whether the node is unlikely to be asked for again soon.</param>
    public T Borrow<T>(TileAddress address, Func<Node, T> use, bool asBytes, bool isLastUse)
    {
        if (TryGetKnown(address, out var node))
        {
            return use(node);
        }

        var made = Reconstruct(address, asBytes ? Use.Bytes : Use.Once);
        var result = use(made.Node);
        if (made is { Node.Tag.HasChildren: true, Above: not null })
        {
            KeepForChildren(address, made);
        }
        else if (isLastUse)
        {
            Cache.RetireQuarter(KeyOf(address));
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
    public Pending Inherited(Node parent, TileAddress child) => Inherited(QuarterOf(parent.Pending, child.Quarter), child);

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

    private Pending QuarterOf(Pending pending, int quarter) => pending.Map(plane => Transform.QuarterOfMap(plane, quarter));

    private Pending Inherited(Pending quarter, TileAddress child) =>
        quarter.Map(plane => Transform.Inherit(plane, child.Level + 1));

    private Quarter Cut(Node node, int quarter) =>
        new(QuarterOf(node, quarter), QuarterOf(node.Pending, quarter), node.Tag.HasChildren, node.IsComputed);

    /// <summary>What a node needs of its parent.</summary>
    private Quarter Above(TileAddress address)
    {
        if (TryGetKnown(address.Parent, out var parent))
        {
            return Cut(parent, address.Quarter);
        }

        if (Cache.FindQuarter(KeyOf(address), Shape.Bands) is { } cached)
        {
            return cached;
        }

        var made = Reconstruct(address.Parent, Use.Once);
        var above = Cut(made.Node, address.Quarter);
        above = above with { Derivation = made.DerivationOf(address.Quarter, above.Pending) };
        KeepForChildren(address.Parent, made);
        return above;
    }

    /// <summary>Caches a node that nothing else refers to, as quarters if it can be.</summary>
    private void KeepForChildren(TileAddress address, Made made)
    {
        var node = made.Node;

        // Packed, a node that is too large for memory could not wait on the disk.
        if (Shape.Format.Basis != Basis.Haar || (PlaneSwap.IsActive && !Array.TrueForAll(node.Tile, plane => plane.IsWhole)))
        {
            Cache.Add(KeyOf(address), node, isParent: true);
            return;
        }

        for (int index = 0; index < 4; index++)
        {
            if (Cache.HasQuarter(KeyOf(address.Child(index))))
            {
                continue;
            }

            var pending = QuarterOf(node.Pending, index);
            var derivation = made.DerivationOf(index, pending);
            var pixels = derivation is null ? QuarterOf(node, index) : PixelPlanes.Empty(Shape.Bands);
            var quarter = new Quarter(pixels, pending, node.Tag.HasChildren, node.IsComputed) { Derivation = derivation };
            Cache.AddQuarter(KeyOf(address.Child(index)), quarter);
            Plane.Recycle(derivation?.Steps[^1].Offsets ?? pixels.Planes);
        }

        // Parents of the finest tiles are many, and their children's quarters now stand for them.
        if (node.Tag.FinestDetail >= address.Level - 1)
        {
            Cache.RetireQuarter(KeyOf(address));
        }

        Plane.Recycle([.. node.Tile, .. made.Step?.Offsets ?? []]);
    }

    private Made Reconstruct(TileAddress address, Use use)
    {
        if (Shape.Format.HasSamplePages && TryReadAlone(address) is { } alone)
        {
            return new Made(alone, null, null);
        }

        var above = Above(address);
        var slot = above.HasChildren ? SlotAt(address) : default;
        var pending = slot.IsEmpty && above.Pending.Inks.Length == 0
            ? Pending.Nothing(Shape.Bands)
            : PendingAt(address, slot, Inherited(above.Pending, address));
        var tag = NodeTag.Of(slot);
        var decoder = new NodeDecoder(this, address, slot, pending)
        {
            AsBytes = use == Use.Bytes && !tag.HasChildren,
            KeepsStep = use != Use.Whole && tag.HasChildren,
        };
        var node = new Node(decoder.Tile(above.Pixels), pending, tag, above.IsComputed || !pending.IsNothing);
        Plane.Recycle(decoder.Step is null || above.Derivation is not null ? above.Pixels.Planes : []);
        return new Made(node, above, decoder.Step);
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

    private enum Use
    {
        /// <summary>The node is cached as it is.</summary>
        Whole,
        Once,

        /// <summary>Once, to be shown as bytes.</summary>
        Bytes,
    }

    /// <summary>A node that was just reconstructed.</summary>
    /// <param name="Node">The result.</param>
    /// <param name="Above">What it was made from; null if it needed no parent, as its children then seldom do.</param>
    /// <param name="Step">See <see cref="NodeDecoder.Step"/>.</param>
    private sealed record Made(Node Node, Quarter? Above, HaarStep? Step)
    {
        public Derivation? DerivationOf(int quarter, Pending pending) => Step is null || Above is null
            ? null
            : (Above.Derivation ?? new Derivation(Above.Pixels.Planes, [])).Quarter(Step, quarter, pending);
    }
}
