using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Storage.Upkeep;

/// <summary>How much of each segment some versions of an image use.</summary>
internal sealed class SegmentUsage
{
    /// <summary>A segment is rewritten once this share of it is dead, which bounds both the waste and the copying.</summary>
    private const double DeadShareMax = 0.05;

    private const int SmallBytesMax = 1 << 20;
    private const int SmallSegmentsMax = 8;

    /// <param name="log">The image.</param>
    /// <param name="head">A head that was read before this call, so that the listing holds all its segments.</param>
    /// <param name="oldest">The oldest version that counts.</param>
    /// <param name="job">Gives memory and cancellation.</param>
    public SegmentUsage(ImageLog log, Head head, long oldest, JobContext job)
    {
        (Head, Oldest, Files) = (head, oldest, log.Blobs.List(log.Folder, ""));
        foreach (var file in Files)
        {
            if (SegmentId.FromKey(file.Key) is { } segment)
            {
                Segments[segment] = file;
            }
        }

        using var walk = new PageWalk(log, job);
        foreach (var page in walk.Versions(head, oldest).Select(visit => visit.Page))
        {
            if (!TryCount(page))
            {
                throw log.Blobs.Damaged(log.Pages.KeyOf(page.Segment), ProblemOf(page.Segment));
            }
        }

        // Damage here must not stop the compaction that would clear it away.
        using var bookkeeping = PageWalk.PastDamage(log, job);
        foreach (var visit in bookkeeping.Bookkeeping(head))
        {
            _ = TryCount(visit.Page);
        }
    }

    public Head Head { get; }

    public long Oldest { get; }

    public IReadOnlyList<BlobInfo> Files { get; }

    public Dictionary<SegmentId, BlobInfo> Segments { get; } = [];

    /// <summary>Only for the segments in use.</summary>
    public Dictionary<SegmentId, long> LiveBytes { get; } = [];

    public IEnumerable<SegmentId> Unused => Segments.Keys.Where(segment => !LiveBytes.ContainsKey(segment));

    /// <summary>The segments whose live pages should move: the wasteful ones, and the small ones, to be merged.</summary>
    public HashSet<SegmentId> WorthRewriting()
    {
        var wasteful = LiveBytes.Keys.Where(segment => LiveBytes[segment] < (1 - DeadShareMax) * Segments[segment].Length)
            .ToHashSet();
        var small = LiveBytes.Keys.Where(segment => Segments[segment].Length < SmallBytesMax).ToList();
        wasteful.UnionWith(wasteful.Count > 0 || Oldest > Head.OldestVersion || small.Count > SmallSegmentsMax ? small : []);
        return wasteful;
    }

    /// <summary>
    /// A segment that started from a head beyond the newest shows that heads were lost, and nothing may be judged dead.
    /// </summary>
    public static void RequireNoLostHead(ImageLog log, IEnumerable<string> keys)
    {
        long newest = keys.Select(key => SegmentId.FromKey(key)?.BaseSequence ?? 0).DefaultIfEmpty().Max();
        if (newest >= log.Latest().NextSequence)
        {
            throw log.Blobs.Damaged(log.HeadKey(newest), "the file is missing, though later pages are there");
        }
    }

    public string ProblemOf(SegmentId segment) => Segments.ContainsKey(segment) ? "the file is cut off" : "the file is missing";

    /// <summary>Whether the page's segment is there, and long enough.</summary>
    public bool Holds(PageRef page) =>
        Segments.TryGetValue(page.Segment, out var file) && file.Length >= (long)page.Offset + page.Length;

    private bool TryCount(PageRef page)
    {
        if (!Holds(page))
        {
            return false;
        }

        LiveBytes[page.Segment] = LiveBytes.GetValueOrDefault(page.Segment) + page.Length;
        return true;
    }
}
