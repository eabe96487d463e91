using TileEngine.Canvas.Painting;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;
using TileEngine.Storage;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Canvas.Distribution;

/// <summary>
/// Writes one node of an unpublished version, and all under it, into segments of its own. It may run any number of times.
/// </summary>
/// <param name="BaseSequence">Of the head that the change started from.</param>
/// <param name="Draft">The image before the pass. Its pages are all durable.</param>
/// <param name="SourceOperation">What to do with the source.</param>
/// <param name="Level">The source's level, by which the machine that runs the task finds its own copy of it.</param>
/// <param name="Root">The node.</param>
internal sealed record SubtreeTask(
    long BaseSequence, Manifest Draft, SourceOperation SourceOperation, int Level, TileAddress Root)
{
    public static SubtreeTask Read(ref ByteReader reader) => new(
        reader.Signed(),
        Manifest.Read(ref reader),
        reader.Signed() is >= 0 and var op ? new SourceOperation((CompositeOp)op) : SourceOperation.AddColour,
        reader.Signed(Limits.LevelMin, Limits.LevelMax),
        new TileAddress(reader.Signed(Limits.LevelMin, Limits.LevelMax), reader.Signed(), reader.Signed()));

    public void Write(ByteWriter writer)
    {
        writer.Signed(BaseSequence);
        Draft.Write(writer);
        foreach (long number in (long[])[(long?)SourceOperation.Op ?? -1, Level, Root.Level, Root.X, Root.Y])
        {
            writer.Signed(number);
        }
    }

    /// <summary>Returns once the segments are durable. A failure leaves none behind.</summary>
    /// <param name="store">Shared with the coordinator.</param>
    /// <param name="image">Its name.</param>
    /// <param name="source">This machine's copy.</param>
    /// <param name="keeper">See <see cref="SegmentWriter.Keeper"/>.</param>
    /// <param name="job">Memory and cancellation.</param>
    public SubtreeResult Run(ImageStore store, string image, ITileSource source, Action<SegmentId> keeper, JobContext job)
    {
        var (log, state) = (store.Versions.Log(image), ImageState.Read(Draft.State));
        var old = state.ToPyramid(Draft, log.Pages, store.Cache);
        using var segments = log.NewSegments(BaseSequence);
        using var pixels = new SourcePixels(source, state.Shape.Format, job);
        segments.Keeper = keeper;
        try
        {
            if (state.Shape.Format.Basis != Basis.Haar)
            {
                var shaping = Root.Pixels.Coarser(Level - Root.Level).Inflate(PixelRect.TileSize);
                pixels.Spill(shaping.Intersect(state.Shape.Bounds.Coarser(Level)), store.Cache.Room);
            }

            var changes = new SlotChanges();
            var context = new WriteContext(old, state.Shape.Top, changes, segments, job);
            var node = new WritePass(context, new PixelForeground(pixels, SourceOperation.Effect)).RunSubtree(Root);
            segments.Flush();
            job.Cancellation.ThrowIfCancellationRequested();
            return new SubtreeResult([.. segments.Segments], segments.BytesWritten, changes, node);
        }
        catch
        {
            segments.Discard();
            throw;
        }
    }
}
