using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Tree;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas.Writing;

/// <summary>A rewritten node, as its parent needs it.</summary>
/// <param name="Ground">Null if the ground is as it was.</param>
/// <param name="Coated">Null if no coat lies at or under the node.</param>
internal sealed record WrittenNode(GroundNode? Ground, CoatedNode? Coated);

/// <summary>
/// Applies a foreground to an image in one depth-first sweep. Threads take the tiles to change in Z order, and
/// whichever finishes a node's last child writes that node, so memory holds one path whatever the image's size.
/// </summary>
/// <param name="context">The pyramid and where the result goes.</param>
/// <param name="foreground">Null to raise the top of the pyramid.</param>
internal sealed class WritePass(WriteContext context, Foreground? foreground)
{
    private readonly GroundWriter ground = new(context);
    private readonly CoatWriter coats = new(context);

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
        var written = outside.Children[root.Quarter];
        written?.Ground?.Quarter.Pin();
        written?.Coated?.Means.Pin();
        written?.Coated?.Touched.Pin();
        return written;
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
                foreach (var child in Enumerable.Reverse(frame.Address.Children).Where(child => Classify(child) != Cover.None))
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

    private bool IsLeaf(TileAddress address) => address.Level == Subtrees?.Level || (foreground is null
        ? address.Level <= Shape.Top
        : address.Level <= foreground.Level
            ? !ForegroundFor(address).HasDetailBeneath(address.Pixels)
            : Classify(address) == Cover.Uniform);

    private Foreground ForegroundFor(TileAddress address) =>
        address.Level >= foreground!.Level ? foreground : foreground.Finer(foreground.Level - address.Level);

    private Cover Classify(TileAddress address)
    {
        if (foreground is null)
        {
            var tops = new PixelRect(address.X, address.Y, 1, 1).Coarser(Shape.Top - address.Level);
            var written = Old.Trees.Where(tree => tree.Shape.Number == CoatTree.Number || Shape.Format.Basis == Basis.Haar);
            return written.SelectMany(tree => tree.NodesAt(Shape.Top))
                .Any(node => tops.Contains(new PixelRect(node.Address.X, node.Address.Y, 1, 1))) ? Cover.Mixed : Cover.None;
        }

        var edit = ForegroundFor(address);
        var bounds = Shape.Bounds.Coarser(edit.Level);
        var own = address.Pixels.Coarser(edit.Level - address.Level).Intersect(bounds);
        var felt = own.Inflate(BSpline.Reach(edit.DegreeIn(Shape.Format))).Intersect(bounds);
        return !own.IsEmpty && felt.Intersects(edit.Area) ? edit.Classify(felt) : Cover.None;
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
            bool hasGround = Shape.Format.Basis == Basis.Haar && !Old.SlotAt(address).IsEmpty;
            return new WrittenNode(hasGround ? ground.Raise(address) : null, coats.Raise(address));
        }

        return new LeafWriter(context, ground, coats).Write(address, ForegroundFor(address), Classify(address) == Cover.Uniform);
    }

    private WrittenNode? WriteParent(Frame frame)
    {
        if (Array.TrueForAll(frame.Children, child => child is null))
        {
            return null;
        }

        var grounds = Array.ConvertAll(frame.Children, child => child?.Ground);
        if (Array.TrueForAll(grounds, child => child is null))
        {
            return new WrittenNode(null, coats.WriteParent(frame.Address, frame.Children, null));
        }

        var (node, tile) = ground.WriteParent(frame.Address, grounds);
        var coated = coats.WriteParent(frame.Address, frame.Children, tile);
        Plane.Recycle(tile.Planes);
        return new WrittenNode(node, coated);
    }

    private sealed class Frame(TileAddress address, Frame? parent)
    {
        public int Unfinished;

        public TileAddress Address => address;

        public Frame? Parent => parent;

        public WrittenNode?[] Children { get; } = new WrittenNode?[4];
    }
}
