using TileEngine.Canvas.Tree;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Writing;

/// <summary>What one pass over a pyramid reads from and writes to.</summary>
/// <param name="Old">The pyramid before the pass.</param>
/// <param name="Top">Its top level afterwards. Only a pass with no foreground may raise it.</param>
/// <param name="Slots">Takes the changed nodes.</param>
/// <param name="Segments">Takes their pages.</param>
/// <param name="Job">Memory, progress and cancellation.</param>
internal sealed record WriteContext(Pyramid Old, int Top, ISlotSink Slots, SegmentWriter Segments, JobContext Job)
{
    /// <summary>Writes tiles on as many threads as the memory allows.</summary>
    public void ForEach<T>(IEnumerable<T> tiles, long count, Action<T> write) =>
        Old.Cache.Room.ForEach(tiles, (int)Math.Min(count, int.MaxValue), Old.Shape.Format, Job, write);

    /// <summary>Sets a node of the ground or of the tree of coats.</summary>
    public NodeTag Set(PyramidShape tree, TileAddress address, Slot slot)
    {
        Slots.Set(tree.ArrayOf(address.Level), address.X, address.Y, slot);
        return NodeTag.Of(slot);
    }

    /// <summary>Removes everything under a node.</summary>
    public void DropBeneath(PyramidShape tree, TileAddress address, NodeTag tag)
    {
        for (int level = address.Level - 1; tag.HasChildren && Old.Arrays.ContainsKey(tree.ArrayOf(level)); level--)
        {
            Slots.Clear(tree.ArrayOf(level), new PixelRect(address.X, address.Y, 1, 1).Coarser(level - address.Level));
        }
    }

    /// <summary>Returns an action to call as each of that many steps is done.</summary>
    public Action Progress(string stage, long steps)
    {
        long done = 0;
        return () => Job.Report(new JobProgress(stage, Interlocked.Increment(ref done) / (double)steps));
    }
}
