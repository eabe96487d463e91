using System.IO.Hashing;
using TileEngine.Storage.Blobs;

namespace TileEngine.Storage.Pages;

/// <summary>
/// Appends one change's pages to new segments. Thread-safe. A full segment is flushed while the next one fills.
/// </summary>
internal sealed class SegmentWriter(
    IBlobStore blobs, string folder, long baseSequence, Random? chance = null, bool isCompaction = false) : IDisposable
{
    private const int SegmentBytesTarget = 64 << 20;
    private readonly Lock gate = new();
    private readonly HashSet<SegmentId> segments = [], kept = [];
    private readonly Queue<Task> flushing = [];
    private IBlobWriter? open;
    private SegmentId openId;
    private int openLength;

    /// <summary>How many full segments may be on their way at once.</summary>
    public int FlushesMax { get; init; } = 1;

    public long BytesWritten { get; private set; }

    public IReadOnlySet<SegmentId> Segments => segments;

    /// <summary>Hears of each segment before it is made.</summary>
    public Action<SegmentId>? Beginning { get; init; }

    /// <summary>
    /// While this is set, new segments outlast others' commits as a compaction's do. It hears of each before the segment exists,
    /// and must see to it that those which are never committed get deleted.
    /// </summary>
    public Action<SegmentId>? Keeper { get; set; }

    public PageRef Append(ReadOnlySpan<byte> page)
    {
        if (page.IsEmpty)
        {
            return default;
        }

        if (page.Length > PageRef.LengthMax)
        {
            throw TileEngineException.Limit($"a page would take {page.Length} bytes; the limit is {PageRef.LengthMax}");
        }

        ulong checksum = XxHash3.HashToUInt64(page);
        lock (gate)
        {
            if (openLength >= SegmentBytesTarget)
            {
                Seal();
            }

            if (open is null)
            {
                openId = SegmentId.New(baseSequence, isCompaction || Keeper is not null, chance ?? Random.Shared);
                Keeper?.Invoke(openId);
                segments.Add(openId);
                Beginning?.Invoke(openId);
                open = blobs.Create($"{folder}/{openId.Name}");
            }

            open.Append(page);
            openLength += page.Length;
            BytesWritten += page.Length;
            return new PageRef(openId, openLength - page.Length, page.Length, checksum);
        }
    }

    /// <summary>Takes over completed segments that a task elsewhere wrote for the same change.</summary>
    public void Adopt(IEnumerable<SegmentId> written, long bytes)
    {
        lock (gate)
        {
            segments.UnionWith(written);
            kept.UnionWith(written.Where(segment => segment.IsCompaction));
            BytesWritten += bytes;
        }
    }

    /// <summary>Returns once every page so far is durable.</summary>
    public void Flush()
    {
        lock (gate)
        {
            AwaitFlushes(leaving: 0);
            using var last = open;
            (open, openLength) = (null, 0);
            try
            {
                last?.Complete();
            }
            catch (TileEngineException error)
            {
                // After a failed flush the system may drop the data and let the next flush succeed, so the failure must stick.
                flushing.Enqueue(Task.FromException(error));
                throw;
            }
        }
    }

    /// <summary>Removes the segments of a change that will never be published, but for adopted ones with a keeper.</summary>
    public void Discard()
    {
        Dispose();
        foreach (var segment in segments.Except(kept))
        {
            blobs.DeleteQuietly($"{folder}/{segment.Name}");
        }
    }

    public void Dispose()
    {
        Task.WhenAll(flushing).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        open?.Dispose();
        open = null;
    }

    /// <summary>A flush that failed stays in the queue.</summary>
    private void AwaitFlushes(int leaving)
    {
        while (flushing.Count > leaving)
        {
            flushing.Peek().GetAwaiter().GetResult();
            _ = flushing.Dequeue();
        }
    }

    private void Seal()
    {
        AwaitFlushes(leaving: FlushesMax - 1);
        var full = open!;
        (open, openLength) = (null, 0);
        flushing.Enqueue(Task.Factory.StartNew(
            CompleteFull, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default));

        void CompleteFull()
        {
            using (full)
            {
                full.Complete();
            }
        }
    }
}
