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

    /// <summary>Returns an action to call as each of that many steps is done.</summary>
    public Action Progress(string stage, long steps)
    {
        long done = 0;
        return () => Job.Report(new JobProgress(stage, Interlocked.Increment(ref done) / (double)steps));
    }
}
