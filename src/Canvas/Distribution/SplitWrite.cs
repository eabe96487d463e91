using System.Collections.Concurrent;
using TileEngine.Canvas.Painting;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;
using TileEngine.Storage;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Canvas.Distribution;

/// <summary>
/// Lays a source into an image as independent tasks, one for each subtree. The coordinator takes over their segments and
/// writes the levels above them, and the pages are those that one machine would have written.
/// </summary>
internal sealed class SplitWrite : IDisposable
{
    /// <summary>A task covers from 2 × 2 tiles to 32 × 32, which fill a segment or two.</summary>
    private const int DepthMin = 1, DepthMax = 5;

    private readonly Draft draft;
    private readonly SourcePixels pixels;
    private readonly PixelForeground foreground;
    private readonly SubtreeTask pattern;
    private readonly List<TileAddress> roots = [];
    private readonly ScratchFile spill;
    private readonly ConcurrentDictionary<TileAddress, (long Offset, int Length)> results = new();

    /// <param name="editor">The change. <see cref="CanSplit"/> must hold.</param>
    /// <param name="source">Only its outline is read here.</param>
    /// <param name="operation">What to do with it.</param>
    /// <param name="tasksWanted">Tasks are made smaller until there are this many.</param>
    public SplitWrite(ImageEditor editor, ITileSource source, SourceOperation operation, int tasksWanted)
    {
        editor.Prepare(source.Level, source.Area, operation.Effect);
        draft = editor.Draft;
        draft.Settle();
        var (image, shape) = (draft.Image, draft.Image.Shape);
        (spill, pixels) = (new ScratchFile(draft.Job.ScratchFolder), new SourcePixels(source, shape.Format, draft.Job));
        foreground = new PixelForeground(pixels, operation.Effect);
        var context = new WriteContext(image, shape.Top, new SlotChanges(), draft.Segments, draft.Job);
        int level = Math.Min(source.Level + DepthMax + 1, shape.Top);
        do
        {
            level--;
            roots = [.. new WritePass(context, foreground) { Subtrees = (level, _ => null) }.Leaves()
                .Where(leaf => leaf.Level == level)];
        }
        while (roots.Count < tasksWanted && level > source.Level + DepthMin);

        roots.Sort((a, b) => (a.Y, a.X).CompareTo((b.Y, b.X)));
        draft.Segments.Flush();
        var state = new ImageState(shape, default, image.Brushes) { SplineGround = image.SplineGround };
        var manifest = new Manifest(image.Arrays, state.ToBytes(), default) { Id = image.Id, Time = DateTimeOffset.UnixEpoch };
        pattern = new SubtreeTask(editor.Transaction.Base.Sequence, manifest, operation, source.Level, new(level, 0, 0));
    }

    /// <summary>The tasks come row by row, as those of a mosaic's stages do.</summary>
    public int Count => roots.Count;

    /// <summary>A source that is about a tile in size has nothing to split.</summary>
    public static bool CanSplit(ImageEditor editor, ITileSource source) =>
        source.Level >= Limits.LevelMin && source.Level + DepthMin < editor.Draft.Image.Shape.Top && source.Area.IsAddressable;

    public SubtreeTask Task(int number) => pattern with { Root = roots[number] };

    /// <summary>Two tasks that have the same digest and the same source write the same pages. Thread-safe.</summary>
    public UInt128 DigestOf(int number) =>
        new OldSubtree(draft.Image, roots[number]).Digest($"{pattern.SourceOperation.Op} {pattern.Level}");

    /// <summary>
    /// Takes the one result that counts for a task, as <see cref="SubtreeResult.Write(ByteWriter)"/> wrote it. Thread-safe.
    /// </summary>
    public void Accept(int number, ReadOnlySpan<byte> bytes)
    {
        var reader = new ByteReader(bytes);
        Accept(number, SubtreeResult.Read(ref reader), bytes);
    }

    /// <summary>The same for the result of an earlier change's task that had the same digest. False if it is of no use.</summary>
    public bool TryAcceptEarlier(int number, ReadOnlySpan<byte> bytes, Predicate<SegmentId> exists)
    {
        var reader = new ByteReader(bytes);
        var (result, old) = (SubtreeResult.Read(ref reader), new OldSubtree(draft.Image, roots[number]));
        if (!Array.TrueForAll(result.Segments, exists)
            || !result.Changes.TryRelocate(page => result.Segments.Contains(page.Segment) ? page : old.FindCopyOf(page)))
        {
            return false;
        }

        using var writer = new ByteWriter(bytes.Length);
        result.Write(writer);
        Accept(number, result, writer.Written);
        return true;
    }

    /// <summary>Once every task has its result.</summary>
    public void Finish() => draft.Pass(draft.Image.Shape, draft.Image.Shape.Top, context =>
    {
        var quiet = context with { Job = context.Job with { Report = _ => { } } };
        new WritePass(quiet, foreground) { Subtrees = (pattern.Root.Level, root => Replay(root, context.Slots)) }.Run();
    });

    public void Dispose()
    {
        pixels.Dispose();
        spill.Dispose();
    }

    private void Accept(int number, SubtreeResult result, ReadOnlySpan<byte> bytes)
    {
        draft.Segments.Adopt(result.Segments, result.Bytes);
        results[roots[number]] = (spill.Append(bytes), bytes.Length);
    }

    private WrittenNode? Replay(TileAddress root, ISlotSink slots)
    {
        var (offset, length) = results[root];
        byte[] bytes = GC.AllocateUninitializedArray<byte>(length);
        spill.Read(offset, bytes);
        var reader = new ByteReader(bytes);
        var result = SubtreeResult.Read(ref reader);
        result.Changes.ReplayInto(slots);
        return result.Node;
    }
}
