using System.Collections.Concurrent;
using System.IO.Hashing;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Storage.Upkeep;

/// <summary>Bulk reading within a job's memory: in large chunks, several at once, and past all caches.</summary>
internal sealed class Transfers(JobContext job)
{
    private const int ThreadsMax = 8;

    /// <summary>The memory for one page while its reading is planned.</summary>
    private const int PlannedPageBytes = 256;

    private readonly Lock oneLargePage = new();

    public int ChunkBytes { get; } = (int)Math.Clamp(job.Memory.WorkBytes / 32, 1 << 20, 8 << 20);

    /// <summary>A remote store holds each chunk a second time.</summary>
    private int Threads => (int)Math.Clamp(job.Memory.WorkBytes / (4 * ChunkBytes), 1, ThreadsMax);

    public void ForEach<T>(IEnumerable<T> items, Action<T> transfer) =>
        Workers.ForEach(items, Threads, transfer, job.Cancellation);

    /// <summary>One page of each segment in which some are missing or have a wrong checksum.</summary>
    public List<PageRef> FindBadPages(ImageLog log, IEnumerable<PageRef> pages)
    {
        var bad = new ConcurrentDictionary<SegmentId, PageRef>();
        foreach (var batch in pages.Chunk((int)Math.Clamp(job.Memory.WorkBytes / PlannedPageBytes, 64, 1 << 20)))
        {
            ForEach(PageRun.Of(batch, gapMax: ChunkBytes / 8, ChunkBytes), run =>
            {
                lock (run.End - run.Start > ChunkBytes ? oneLargePage : new Lock())
                {
                    if (FirstBadPage(log, run) is { IsEmpty: false } page)
                    {
                        bad.TryAdd(page.Segment, page);
                    }
                }
            });
        }

        return [.. bad.Values.OrderBy(page => page.Segment.Name, StringComparer.Ordinal)];
    }

    private static PageRef FirstBadPage(ImageLog log, PageRun run)
    {
        int length = (int)(run.End - run.Start);
        byte[] bytes = Pool.Rent<byte>(length);
        try
        {
            long end = run.Start + log.Blobs.Read(log.Pages.KeyOf(run.Segment), run.Start, bytes.AsSpan(0, length));
            return run.Pages.Find(page => (long)page.Offset + page.Length > end
                || XxHash3.HashToUInt64(bytes.AsSpan((int)(page.Offset - run.Start), page.Length)) != page.Checksum);
        }
        finally
        {
            Pool.Return(bytes);
        }
    }
}
