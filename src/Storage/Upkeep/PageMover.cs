using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Storage.Upkeep;

/// <summary>
/// Copies versions' pages out of some segments, and rewrites the pages that point to them. What versions shared, they
/// still share. Pages are copied in tree order, which keeps each square of 8 × 8 together.
/// </summary>
internal sealed class PageMover(
    ImageLog log, IReadOnlySet<SegmentId> emptying, SegmentWriter target, JobContext job, long bytesExpected)
    : IDisposable
{
    private readonly PageMap<PageRef> moved = new(job);

    /// <summary>The segments that hold the results.</summary>
    public HashSet<SegmentId> InUse { get; } = [];

    /// <summary>Returns where the version's manifest now is.</summary>
    public PageRef MoveVersion(Head head, long version)
    {
        var old = log.ReadManifest(head, version);
        var arrays = old.Arrays.OrderByDescending(array => array.Key)
            .ToDictionary(array => array.Key, array => MoveIndex(array.Value, () => log.Pages.ReadIndex(array.Value)));
        return Note((old with { Arrays = arrays, Properties = MovePage(old.Properties) }).AppendTo(target));
    }

    public void Dispose() => moved.Dispose();

    private PageRef MoveIndex(PageRef page, Func<IndexPage> read) => Once(page, () =>
    {
        var index = read();
        var entries = Array.ConvertAll(index.Entries, entry => entry with
        {
            Slot = index.Depth == 0
                ? entry.Slot with { Primary = MovePage(entry.Slot.Primary), Secondary = MovePage(entry.Slot.Secondary) }
                : new Slot(MoveIndex(entry.Slot.Primary, () => log.Pages.ReadChild(index.Depth, entry))),
        });
        bool stays = !emptying.Contains(page.Segment) && entries.AsSpan().SequenceEqual(index.Entries);
        return stays ? page : new IndexPage(index.Depth, entries).AppendTo(target);
    });

    private PageRef MovePage(PageRef page) => emptying.Contains(page.Segment)
        ? Once(page, () => log.Pages.Read(page, (ref reader) => target.Append(reader.Rest)))
        : Note(page);

    private PageRef Once(PageRef page, Func<PageRef> move)
    {
        PageRef result = default;
        if (!page.IsEmpty && !moved.TryGet(page, out result))
        {
            job.Cancellation.ThrowIfCancellationRequested();
            job.Report(new JobProgress($"compacting {log.Name}", Math.Min(1, target.BytesWritten / (bytesExpected + 1.0))));
            moved.TryAdd(page, result = Note(move()));
        }

        return result;
    }

    private PageRef Note(PageRef page)
    {
        if (!page.IsEmpty)
        {
            InUse.Add(page.Segment);
        }

        return page;
    }
}
