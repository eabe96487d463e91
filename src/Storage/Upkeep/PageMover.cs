using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Storage.Upkeep;

/// <summary>
/// Copies versions' pages out of some segments, and rewrites the pages that point to them. What versions shared, they
/// still share. Pages are copied in tree order, which keeps each square of 8 × 8 together.
/// </summary>
internal sealed class PageMover(PageReader pages, IReadOnlySet<SegmentId> emptying, SegmentWriter target, JobContext job)
    : IDisposable
{
    private readonly PageMap<PageRef> moved = new(job);

    /// <summary>The segments that hold the results.</summary>
    public HashSet<SegmentId> InUse { get; } = [];

    /// <summary>Whether no other segment points into those being emptied, so that only their own index pages are read.</summary>
    public bool AreNewest { get; init; }

    /// <summary>Takes the index pages and manifests, if they are to lie apart from the rest.</summary>
    public SegmentWriter? IndexTarget { get; init; }

    /// <summary>Called before each page is moved.</summary>
    public Action? Report { get; init; }

    /// <summary>Returns where the version's manifest now is.</summary>
    public PageRef MoveVersion(Manifest old)
    {
        var manifest = old with { Arrays = MoveArrays(old.Arrays), Properties = MovePage(old.Properties) };
        return Note(manifest.AppendTo(IndexTarget ?? target));
    }

    public Dictionary<int, PageRef> MoveArrays(IReadOnlyDictionary<int, PageRef> roots) =>
        roots.OrderByDescending(root => root.Key)
            .ToDictionary(root => root.Key, root => MoveIndex(root.Value, () => pages.ReadIndex(root.Value)));

    public void Dispose() => moved.Dispose();

    private PageRef MoveIndex(PageRef page, Func<IndexPage> read) => Once(page, () =>
    {
        if (AreNewest && !emptying.Contains(page.Segment))
        {
            return page;
        }

        var index = read();
        pages.FetchAhead(index.Entries.SelectMany(entry => (PageRef[])[entry.Slot.Primary, entry.Slot.Secondary])
            .Where(below => !AreNewest && (index.Depth > 0 || emptying.Contains(below.Segment)) && !moved.TryGet(below, out _)));
        var entries = Array.ConvertAll(index.Entries, entry => entry with
        {
            Slot = index.Depth == 0
                ? entry.Slot with { Primary = MovePage(entry.Slot.Primary), Secondary = MovePage(entry.Slot.Secondary) }
                : new Slot(MoveIndex(entry.Slot.Primary, () => pages.ReadChild(index.Depth, entry))),
        });
        bool stays = !emptying.Contains(page.Segment) && entries.AsSpan().SequenceEqual(index.Entries);
        return stays ? page : new IndexPage(index.Depth, entries).AppendTo(IndexTarget ?? target);
    });

    private PageRef MovePage(PageRef page) => emptying.Contains(page.Segment)
        ? Once(page, () => pages.Read(page, (ref reader) => target.Append(reader.Rest)))
        : Note(page);

    private PageRef Once(PageRef page, Func<PageRef> move)
    {
        PageRef result = default;
        if (!page.IsEmpty && !moved.TryGet(page, out result))
        {
            job.Cancellation.ThrowIfCancellationRequested();
            Report?.Invoke();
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
