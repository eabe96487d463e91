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
            if (!Segments.TryGetValue(page.Segment, out var file) || file.Length < (long)page.Offset + page.Length)
            {
                string problem = file.Key is null ? "the file is missing" : "the file is cut off";
                throw log.Blobs.Damaged(log.Pages.KeyOf(page.Segment), problem);
            }

            LiveBytes[page.Segment] = LiveBytes.GetValueOrDefault(page.Segment) + page.Length;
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
        if (newest > log.Latest().Sequence)
        {
            throw log.Blobs.Damaged(log.HeadKey(newest), "the file is missing, though later pages are there");
        }
    }
}
