using System.Collections.Concurrent;
using System.IO.Hashing;
using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Storage.Upkeep;

/// <summary>
/// Gives a backup the segments that it lacks, several at once. A segment has the same name and bytes in every run, so runs that
/// overlap may replace each other's copies, but never show half of one.
/// </summary>
internal sealed class SegmentCopier(ImageLog source, ImageLog target, JobContext job)
{
    private const int TransfersMax = 8;
    private const int MendingsMax = 5;

    /// <summary>The memory for one page while its check is planned.</summary>
    private const int PlannedPageBytes = 256;

    private readonly int chunkBytes = (int)Math.Clamp(job.Memory.WorkBytes / 32, 1 << 20, 8 << 20);
    private readonly Lock gate = new(), oneLargePage = new();

    /// <summary>Segments that need no check if they are there: the backup has used them, or this run has checked them.</summary>
    public HashSet<SegmentId> Trusted { get; } = [];

    public HashSet<SegmentId> Copied { get; } = [];

    public long BytesCopied { get; private set; }

    /// <summary>A remote store holds each chunk a second time.</summary>
    private int Transfers => (int)Math.Clamp(job.Memory.WorkBytes / (4 * chunkBytes), 1, TransfersMax);

    /// <summary>Returns once the target has every segment that the source's head uses, with checksums that match there.</summary>
    public void Supply(SegmentUsage survey)
    {
        var lengths = target.Blobs.List(target.Folder, SegmentId.NamePrefix).ToDictionary(file => file.Key, file => file.Length);
        Copy(survey, [.. survey.LiveBytes.Keys
            .Where(segment => lengths.GetValueOrDefault(target.Pages.KeyOf(segment)) < survey.Segments[segment].Length)]);
        for (int attempt = 0; !Trusted.IsSupersetOf(survey.LiveBytes.Keys); attempt++)
        {
            var bad = FindBadPages(survey);
            Trusted.UnionWith(survey.LiveBytes.Keys.Except(bad.Select(page => page.Segment)));

            // If the original is at fault, name that. Else this is what an earlier run left, or it has gone since.
            foreach (var page in bad)
            {
                source.Pages.Cache?.Forget(source.Pages.KeyOf(page.Segment));
                _ = source.Pages.Read(page, (ref _) => true);
                if (attempt == MendingsMax)
                {
                    throw target.Blobs.Damaged(target.Pages.KeyOf(page.Segment), "it does not read back as it was written");
                }
            }

            Copy(survey, bad.ConvertAll(page => page.Segment));
        }
    }

    /// <summary>For each segment that is not trusted, a page whose checksum does not match in the target, if any.</summary>
    private List<PageRef> FindBadPages(SegmentUsage survey)
    {
        var bad = new ConcurrentDictionary<SegmentId, PageRef>();
        using var walk = new PageWalk(source, job);
        var pages = walk.All(survey.Head).Select(visit => visit.Page).Where(page => survey.Holds(page)
            ? !Trusted.Contains(page.Segment)
            : throw source.Blobs.Damaged(source.Pages.KeyOf(page.Segment), survey.ProblemOf(page.Segment)));
        foreach (var batch in pages.Chunk((int)Math.Clamp(job.Memory.WorkBytes / PlannedPageBytes, 64, 1 << 20)))
        {
            Workers.ForEach(PageRun.Of(batch, gapMax: chunkBytes / 8, chunkBytes), Transfers, run =>
            {
                lock (run.End - run.Start > chunkBytes ? oneLargePage : new Lock())
                {
                    _ = FirstBadPage(run) is { IsEmpty: false } page && bad.TryAdd(page.Segment, page);
                }
            }, job.Cancellation);
        }

        return [.. bad.Values.OrderBy(page => page.Segment.Name, StringComparer.Ordinal)];
    }

    private PageRef FirstBadPage(PageRun run)
    {
        int length = (int)(run.End - run.Start);
        byte[] bytes = Pool.Rent<byte>(length);
        try
        {
            long end = run.Start + target.Blobs.Read(target.Pages.KeyOf(run.Segment), run.Start, bytes.AsSpan(0, length));
            return run.Pages.Find(page => (long)page.Offset + page.Length > end
                || XxHash3.HashToUInt64(bytes.AsSpan((int)(page.Offset - run.Start), page.Length)) != page.Checksum);
        }
        finally
        {
            Pool.Return(bytes);
        }
    }

    private void Copy(SegmentUsage survey, List<SegmentId> segments)
    {
        long total = BytesCopied + segments.Sum(segment => survey.Segments[segment].Length);
        Trusted.ExceptWith(segments);
        Workers.ForEach(segments, Transfers, segment => Copy(segment, total), job.Cancellation);
    }

    private void Copy(SegmentId segment, long total)
    {
        string from = source.Pages.KeyOf(segment);
        using var writer = target.Blobs.Replace(target.Pages.KeyOf(segment));
        byte[] chunk = Pool.Rent<byte>(chunkBytes);
        try
        {
            for (int offset = 0, count = chunkBytes; count == chunkBytes; offset += count)
            {
                job.Cancellation.ThrowIfCancellationRequested();
                count = source.Blobs.Read(from, offset, chunk.AsSpan(0, chunkBytes));
                writer.Append(count >= 0 ? chunk.AsSpan(0, count) : throw source.Blobs.Damaged(from, "the file is missing"));
                lock (gate)
                {
                    BytesCopied += count;
                    job.Report(new JobProgress($"copying {source.Name}", Math.Min(1, BytesCopied / (total + 1.0))));
                }
            }
        }
        finally
        {
            Pool.Return(chunk);
        }

        lock (gate)
        {
            Copied.Add(segment);
        }

        writer.Complete();
    }
}
