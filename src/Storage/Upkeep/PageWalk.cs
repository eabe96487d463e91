using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Storage.Upkeep;

internal enum PageRole
{
    Index,
    Manifest,
    Properties,
    Primary,
    Secondary,
    Receipts,
    Marks,
}

/// <summary>A page, with the version and the array in which it was first met.</summary>
internal readonly record struct PageVisit(PageRef Page, PageRole Role, Manifest? Manifest = null, int Array = 0);

/// <summary>Lists pages, each once however many versions share it. It reads only manifests and index pages.</summary>
/// <param name="log">The image.</param>
/// <param name="job">Gives memory and cancellation.</param>
/// <param name="unreadable">Hears of a page that cannot be followed, and the walk goes on. Without it the walk throws.</param>
internal sealed class PageWalk(ImageLog log, JobContext job, Action<PageRef, TileEngineException>? unreadable = null)
    : IDisposable
{
    private readonly PageMap<byte> seen = new(job);

    /// <summary>The pages of the history and of the versions from this one on.</summary>
    public IEnumerable<PageVisit> Versions(Head head, long oldest)
    {
        long first = Math.Max(oldest, head.OldestVersion);
        var ahead = log.FetchingAhead(head, Enumerable.InfiniteSequence(first, 1)).GetEnumerator();
        return Tree(head.History, entry => entry.X >= oldest && ahead.MoveNext() ? Version(entry.Slot.Primary) : []);
    }

    /// <summary>The pages that belong to no version: the receipts, and the marks of dropped versions.</summary>
    public IEnumerable<PageVisit> Bookkeeping(Head head) =>
        Tree(head.Receipts ?? default, entry => Once(new(entry.Slot.Primary, PageRole.Receipts)))
            .Concat(Tree(head.DroppedMarks, entry => Once(new(entry.Slot.Primary, PageRole.Marks))));

    /// <summary>Every page that a head needs.</summary>
    public IEnumerable<PageVisit> All(Head head) => Versions(head, head.OldestVersion).Concat(Bookkeeping(head));

    /// <summary>The index pages of the history alone.</summary>
    public IEnumerable<PageVisit> History(Head head) => Tree(head.History, _ => []);

    /// <summary>A walk that passes over what is damaged. A disk that fails still stops it.</summary>
    public static PageWalk PastDamage(ImageLog log, JobContext job) => new(log, job, (_, error) =>
    {
        if (error.Kind != FailureKind.Damaged)
        {
            throw error;
        }
    });

    public void Dispose() => seen.Dispose();

    private IEnumerable<PageVisit> Version(PageRef page) =>
        IsNew(page) && Follow(page, () => log.Pages.Read(page, Manifest.Read)) is { } manifest
            ? manifest.Arrays.SelectMany(array => Tree(array.Value, entry => Element(entry.Slot, manifest, array.Key)))
                .Concat(Once(new PageVisit(manifest.Properties, PageRole.Properties, manifest)))
                .Prepend(new PageVisit(page, PageRole.Manifest, manifest))
            : [];

    private IEnumerable<PageVisit> Element(Slot slot, Manifest manifest, int array) =>
    [
        .. Once(new(slot.Primary, PageRole.Primary, manifest, array)),
        .. Once(new(slot.Secondary, PageRole.Secondary, manifest, array)),
    ];

    private IEnumerable<PageVisit> Tree(PageRef root, Func<IndexEntry, IEnumerable<PageVisit>> element) =>
        Index(root, () => log.Pages.ReadIndex(root), element);

    private IEnumerable<PageVisit> Index(PageRef page, Func<IndexPage> read, Func<IndexEntry, IEnumerable<PageVisit>> element) =>
        IsNew(page) && Follow(page, read) is { } index
            ? FetchingChildren(index)
                .SelectMany(entry => index.Depth == 0
                    ? element(entry)
                    : Index(entry.Slot.Primary, () => log.Pages.ReadChild(index.Depth, entry), element))
                .Prepend(new PageVisit(page, PageRole.Index))
            : [];

    private IndexEntry[] FetchingChildren(IndexPage index)
    {
        var children = index.Entries.Where(_ => index.Depth > 0).Select(entry => entry.Slot.Primary);
        log.Pages.FetchAhead(children.Where(child => !seen.TryGet(child, out _)));
        return index.Entries;
    }

    private PageVisit[] Once(PageVisit visit) => IsNew(visit.Page) ? [visit] : [];

    private bool IsNew(PageRef page) => !page.IsEmpty && seen.TryAdd(page);

    private T? Follow<T>(PageRef page, Func<T> read) where T : class
    {
        job.Cancellation.ThrowIfCancellationRequested();
        try
        {
            return read();
        }
        catch (TileEngineException error)
            when (unreadable is not null && error.Kind is FailureKind.Damaged or FailureKind.StorageUnavailable)
        {
            unreadable(page, error);
            return null;
        }
    }
}
