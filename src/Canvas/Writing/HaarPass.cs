using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;

namespace TileEngine.Canvas.Writing;

/// <summary>A rewritten node, as its parent needs it. The parent recycles the planes.</summary>
internal sealed record WrittenNode(PixelPlanes Quarter, NodeTag Tag);

/// <summary>
/// Applies a foreground to a Haar pyramid in one depth-first sweep. Threads take the tiles to change in Z order, and
/// whichever finishes a node's last child writes that node, so memory holds one path whatever the image's size.
/// </summary>
/// <param name="context">The pyramid and where the result goes.</param>
/// <param name="foreground">Null to raise the top of the pyramid.</param>
internal sealed class HaarPass(WriteContext context, Foreground? foreground)
{
    /// <summary>Each rounding moves an overview by up to half a step; after this many, parents keep their fractions.</summary>
    private const int RoundedLevelsMax = 3;

    private const int PageBytesTypical = 256 << 10;
    private readonly NodeWriter nodes = new(context);

    /// <summary>When set, the subtrees at this level were written elsewhere, and the function gives each one's result.</summary>
    public (int Level, Func<TileAddress, WrittenNode?> Find)? Subtrees { get; init; }

    private Pyramid Old => context.Old;

    private PyramidShape Shape => Old.Shape;

    private IEnumerable<TileAddress> Roots =>
        Shape.Bounds.Coarser(context.Top).Tiles().Cells().Select(cell => new TileAddress(context.Top, cell.X, cell.Y));

    /// <summary>The tiles where the sweep turns back, in order.</summary>
    public IEnumerable<TileAddress> Leaves() =>
        Roots.SelectMany(root => Leaves(new Frame(root, null))).Select(frame => frame.Address);

    public void Run() => Run([.. Roots.Select(root => new Frame(root, null))]);

    /// <summary>Writes one node and all under it, leaving its ancestors to the caller. Null if nothing changed.</summary>
    public WrittenNode? RunSubtree(TileAddress root)
    {
        var outside = new Frame(root.Parent, null) { Unfinished = int.MaxValue };
        using var swap = Old.Cache.Room.SwapForWriting(Shape.Format);
        Run([new Frame(root, outside)]);
        outside.Children[root.Quarter]?.Quarter.Pin();
        return outside.Children[root.Quarter];
    }

    private void Run(Frame[] roots)
    {
        long count = roots.Sum(root => Leaves(new Frame(root.Address, null)).LongCount());
        var step = context.Progress("writing", count);
        context.ForEach(roots.SelectMany(Leaves), count, frame =>
        {
            var written = WriteLeaf(frame);
            for (; frame.Parent is { } parent; frame = parent, written = WriteParent(parent))
            {
                parent.Children[frame.Address.Quarter] = written;
                if (Interlocked.Decrement(ref parent.Unfinished) > 0)
                {
                    break;
                }
            }

            step();
        });
    }

    private IEnumerable<Frame> Leaves(Frame root)
    {
        var stack = new Stack<Frame>(Classify(root.Address) == Cover.None ? [] : [root]);
        while (stack.TryPop(out var frame))
        {
            context.Job.Cancellation.ThrowIfCancellationRequested();
            if (!IsLeaf(frame.Address))
            {
                foreach (var child in Enumerable.Range(0, 4).Reverse().Select(frame.Address.Child)
                    .Where(child => Classify(child) != Cover.None))
                {
                    stack.Push(new Frame(child, frame));
                    frame.Unfinished++;
                }
            }

            if (frame.Unfinished == 0)
            {
                yield return frame;
            }
        }
    }

    private bool IsLeaf(TileAddress address) =>
        address.Level <= (foreground?.Level ?? Shape.Top)
        || address.Level == Subtrees?.Level
        || Classify(address) == Cover.Uniform;

    private Cover Classify(TileAddress address)
    {
        if (foreground is null)
        {
            var tops = new PixelRect(address.X, address.Y, 1, 1).Coarser(Shape.Top - address.Level);
            return Old.NodesAt(Shape.Top).Any(node => tops.Contains(new PixelRect(node.Address.X, node.Address.Y, 1, 1)))
                ? Cover.Mixed
                : Cover.None;
        }

        var area = address.Pixels.Coarser(foreground.Level - address.Level).Intersect(Shape.Bounds.Coarser(foreground.Level));
        return area.Intersects(foreground.Area) ? foreground.Classify(area) : Cover.None;
    }

    private WrittenNode? WriteLeaf(Frame frame)
    {
        var address = frame.Address;
        if (address.Level == Subtrees?.Level)
        {
            return Subtrees.Value.Find(address);
        }

        if (!IsLeaf(address))
        {
            return null;
        }

        if (foreground is null)
        {
            return Write(address, Old.NodeAt(address).Pixels, nodes.DeferBeneath(address, null));
        }

        if ((Classify(address) == Cover.Uniform ? foreground.Uniform : foreground.Render(Old, address.Pixels)) is not { } stamp)
        {
            return null;
        }

        var children = nodes.DeferBeneath(address, stamp);
        var written = Write(address, Stamped(address, stamp, children), children);
        Plane.Recycle(foreground.HasFreshFill ? stamp.Fill : []);
        return written;
    }

    /// <summary>A tile with a stamp applied, and rounded no more than what lies beneath it allows.</summary>
    private PixelPlanes Stamped(TileAddress address, Stamp stamp, NodeTag[] children)
    {
        var inside = Inside(address.Level, address.Pixels);
        var old = stamp.Map.HidesDetail ? PixelPlanes.Empty(Shape.Bands) : Old.NodeAt(address).Pixels;
        var tile = stamp.Apply(() => old.Planes, inside).Map(plane => plane.Simplified());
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

    private WrittenNode? WriteParent(Frame frame)
    {
        if (Array.TrueForAll(frame.Children, child => child is null))
        {
            return null;
        }

        var parts = new (PixelPlanes, PixelRect)[4];
        var tags = new NodeTag[4];
        for (int quarter = 0; quarter < 4; quarter++)
        {
            var child = frame.Address.Child(quarter);
            var written = frame.Children[quarter] ?? Keep(child);
            (parts[quarter], tags[quarter]) = ((written.Quarter, child.ParentPixels), written.Tag);
        }

        var tile = PixelPlanes.Assemble(frame.Address.Pixels, Shape.Bands, parts);
        Array.ForEach(frame.Children, child => Plane.Recycle(child?.Quarter.Planes ?? []));
        var result = Write(frame.Address, tile, tags);
        Plane.Recycle(tile.Planes);
        return result;
    }

    private WrittenNode Keep(TileAddress child)
    {
        var parent = Old.NodeAt(child.Parent);
        var quarter = Old.QuarterOf(parent, child.Quarter);

        // Stored values go back as they are; only those that a map has just produced are rounded.
        if (parent.IsComputed && !Shape.Format.HasSamplePages)
        {
            var rounded = Precision.Round(quarter.Planes, Shape.Bands, () => ParentInside(child), Plane.Zero);
            quarter = quarter with { Planes = rounded };
        }

        return new WrittenNode(quarter, nodes.Defer(child));
    }

    private WrittenNode Write(TileAddress address, PixelPlanes tile, NodeTag[] children)
    {
        bool isTop = address.Level == context.Top;
        bool mayRound = address.Level - children.Min(child => child.FinestDetail) < RoundedLevelsMax;
        using var page = new ByteWriter((int)Math.Max(PageBytesTypical, WorkRoom.RawTileBytes(Shape.Format)));
        var quarter = Shape.Format.HasSamplePages
            ? SamplePage.Write(page, tile, SampleRules.Of(Shape.Format), isTop)
            : new HaarPageWriter(Shape.Bands, mayRound, isTop, () => ParentInside(address)).Write(page, tile.Planes);
        return new WrittenNode(quarter, nodes.Write(address, page.Written, children));
    }

    private Plane ParentInside(TileAddress address) => Inside(address.Level + 1, address.ParentPixels);

    private Plane Inside(int level, PixelRect window) => Shape.Transform.Inside(Shape.Bounds, level, window);

    private sealed class Frame(TileAddress address, Frame? parent)
    {
        public int Unfinished;

        public TileAddress Address => address;

        public Frame? Parent => parent;

        public WrittenNode?[] Children { get; } = new WrittenNode?[4];
    }
}
