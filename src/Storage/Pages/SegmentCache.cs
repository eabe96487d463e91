using TileEngine.Storage.Blobs;

namespace TileEngine.Storage.Pages;

/// <summary>
/// Reads the segments of a remote store in wide ranges, and keeps them. Segments never change, so what is kept serves every
/// version. A page is written after the pages that it leads to, so a read reaches mostly backwards. Thread-safe.
/// </summary>
internal sealed class SegmentCache(IBlobStore inner, long bytesMax) : BlobStoreWrapper(inner)
{
    public const int BlockBytes = 32 << 10;
    private const int BlockOverheadBytes = 256;

    /// <summary>A node's page lies just after those of its four children, which may be a little larger.</summary>
    private const int PagesReached = 8;

    /// <summary>Index pages and manifests are smaller. Who reads those may well want nothing else.</summary>
    private const int PixelPageBytesMin = 6 << 10;

    /// <summary>Bytes between two pages that are quicker to fetch than to leave out.</summary>
    private const int GapMax = 192 << 10;

    private const int FetchesMax = 16;
    private readonly LruCache<(string Key, long Number), Block> blocks = new(bytesMax);
    private readonly Dictionary<(string Key, long Number), Task> arriving = [];
    private readonly Lock gate = new();

    /// <summary>How many blocks were lately fetched, and how many were read for the first time.</summary>
    private long fetched, used;

    /// <summary>How much may be fetched ahead, and still be there when it is read.</summary>
    public long AheadBytesMax => bytesMax / 2;

    private int ReachMax => (int)Math.Clamp(bytesMax / 8, 2 * BlockBytes, 2 << 20);

    /// <summary>While most of what is fetched gets read, as by an export, wider reads pay.</summary>
    private bool IsSweeping => fetched * BlockBytes > ReachMax && 2 * used > fetched;

    public override int Read(string key, long offset, Span<byte> buffer)
    {
        if (TryCopy(key, offset, buffer))
        {
            return buffer.Length;
        }

        if (buffer.Length <= ReachMax)
        {
            int reach = IsSweeping && buffer.Length >= PixelPageBytesMin ? ReachMax : PagesReached * buffer.Length;
            Fetch(key, offset, offset + buffer.Length, Math.Clamp(reach, 2 * BlockBytes, ReachMax));
        }

        return TryCopy(key, offset, buffer) ? buffer.Length : base.Read(key, offset, buffer);
    }

    /// <summary>Fetches pages that will soon be read, several at once, as far as they fit.</summary>
    /// <param name="keyOf">Names a segment.</param>
    /// <param name="pages">In any order.</param>
    /// <param name="reach">How much that lies before each page is wanted too.</param>
    public void FetchAhead(Func<SegmentId, string> keyOf, IEnumerable<PageRef> pages, int reach)
    {
        long room = AheadBytesMax;
        reach = Math.Min(reach, ReachMax);
        try
        {
            var runs = PageRun.Of(pages.Where(page => !page.IsEmpty && page.Length <= ReachMax), GapMax, ReachMax)
                .Where(run => !Numbers(StartOf(run), run.End).All(number => Has(keyOf(run.Segment), number, run.End)))
                .TakeWhile(run => (room -= run.End - StartOf(run) + BlockBytes) > 0).ToList();
            int threads = (int)Math.Clamp(bytesMax >> 20, 1, FetchesMax);
            Workers.ForEach(runs, threads, run => Fetch(keyOf(run.Segment), StartOf(run), run.End, 0), Interruption.Current);
        }
        catch (TileEngineException error) when (error.Kind is FailureKind.StorageUnavailable or FailureKind.Damaged)
        {
            // The read that needs the page will say so.
        }

        long StartOf(PageRun run) => Math.Max(0, run.Start - reach);
    }

    /// <summary>Keeps bytes of a segment that came another way.</summary>
    public void Keep(string key, long offset, ReadOnlySpan<byte> bytes)
    {
        for (int at = (int)(-offset & (BlockBytes - 1)); at < bytes.Length; at += BlockBytes)
        {
            var block = new Block(bytes.Slice(at, Math.Min(BlockBytes, bytes.Length - at)).ToArray());
            blocks.Set((key, (offset + at) / BlockBytes), block, block.Bytes.Length + BlockOverheadBytes);
        }
    }

    public void Forget(string keyPrefix) =>
        blocks.RemoveWhere(block => block.Key.StartsWith(keyPrefix, StringComparison.Ordinal));

    private static IEnumerable<long> Numbers(long start, long end)
    {
        for (long number = start / BlockBytes; number * BlockBytes < end; number++)
        {
            yield return number;
        }
    }

    /// <summary>A short block may be the end of a segment that has grown since.</summary>
    private bool Has(string key, long number, long end) =>
        blocks.TryGet((key, number), out var block) && block.Bytes.Length >= Math.Min(BlockBytes, end - (number * BlockBytes));

    private bool TryCopy(string key, long offset, Span<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            int within = (int)(offset % BlockBytes), count = Math.Min(buffer.Length, BlockBytes - within);
            if (!blocks.TryGet((key, offset / BlockBytes), out var block) || block.Bytes.Length < within + count)
            {
                return false;
            }

            Interlocked.Add(ref used, block.WasRead ? 0 : 1);
            block.WasRead = true;
            block.Bytes.AsSpan(within, count).CopyTo(buffer);
            buffer = buffer[count..];
            offset += count;
        }

        return true;
    }

    /// <summary>Makes at most one request, and waits for the blocks that other threads have asked for already.</summary>
    private void Fetch(string key, long start, long end, int reach)
    {
        var arrival = new TaskCompletionSource();
        Task[] others;
        long[] claimed;
        lock (gate)
        {
            others = [.. Numbers(start, end).Select(number => arriving.GetValueOrDefault((key, number))).OfType<Task>()];
            claimed = Claim(key, start, end, reach, arrival.Task);
            fetched += claimed.Length;
            if (fetched * BlockBytes > bytesMax)
            {
                (fetched, used) = (fetched / 2, used / 2);
            }
        }

        try
        {
            if (claimed is [var first, ..])
            {
                Load(key, first * BlockBytes, (int)(claimed[^1] + 1 - first) * BlockBytes);
            }
        }
        finally
        {
            lock (gate)
            {
                Array.ForEach(claimed, number => arriving.Remove((key, number)));
            }

            arrival.SetResult();
        }

        if (others.Length > 0)
        {
            using var blocked = new BlockedThread();
            Task.WaitAll(others, Interruption.Current);
        }
    }

    /// <summary>Chooses the missing blocks of a range, and those around them, and notes that they are on their way.</summary>
    private long[] Claim(string key, long start, long end, int reach, Task arrival)
    {
        long[] needed = [.. Numbers(start, end).Where(number => !Has(key, number, end) && !arriving.ContainsKey((key, number)))];
        if (needed.Length == 0)
        {
            return [];
        }

        var (first, last) = (needed[0], needed[^1]);
        while (first > 0 && first * BlockBytes > end - reach && IsAbsent(first - 1))
        {
            first--;
        }

        // What is not needed for the bytes before goes to those after.
        long until = Math.Max((first * BlockBytes) + reach, end + Math.Min(reach, BlockBytes));
        while ((last + 1) * BlockBytes < until && IsAbsent(last + 1))
        {
            last++;
        }

        return [.. Numbers(first * BlockBytes, (last + 1) * BlockBytes).Where(number => arriving.TryAdd((key, number), arrival))];

        bool IsAbsent(long number) => !Has(key, number, 0) && !arriving.ContainsKey((key, number));
    }

    private void Load(string key, long offset, int length)
    {
        byte[] buffer = Pool.Rent<byte>(length);
        try
        {
            Keep(key, offset, buffer.AsSpan(0, Math.Max(0, base.Read(key, offset, buffer.AsSpan(0, length)))));
        }
        finally
        {
            Pool.Return(buffer);
        }
    }

    private sealed class Block(byte[] bytes)
    {
        public byte[] Bytes => bytes;

        public bool WasRead { get; set; }
    }
}
