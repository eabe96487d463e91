using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using TileEngine.Canvas.Tree;
using TileEngine.Worker.Jobs;

namespace TileEngine.Serving.Caching;

/// <summary>
/// Encoded tiles on disk, written off the path of requests. Its file has no name, so it ends with the process however that
/// ends. At the first sign of damage it is thrown away and begun again. Thread-safe.
/// </summary>
internal sealed class DiskCache : ICacheOverflow, IDisposable
{
    /// <summary>Larger pictures are seldom asked for twice, and would push many tiles out.</summary>
    public const int EntryBytesMax = 400 << 10;

    private const long BytesMin = 16 * TileLog.PageBytes, BytesLimit = 64L << 30;
    private const int WaitingMax = 128, DiscardsMax = 10;
    private readonly Channel<(UInt128 Key, byte[] Bytes)> waiting = Channel.CreateBounded<(UInt128, byte[])>(
        new BoundedChannelOptions(WaitingMax) { SingleReader = true, FullMode = BoundedChannelFullMode.DropWrite });

    /// <summary>Held for writing only to swap the log.</summary>
    private readonly ReaderWriterLockSlim use = new();
    private readonly Task writer;
    private TileLog? current;

    /// <param name="newFile">Called for the first tile, and after each discard.</param>
    /// <param name="bytesMax">Under 8 MB, there is no cache.</param>
    /// <param name="metrics">Counts discards.</param>
    /// <param name="log">Hears of them.</param>
    public DiskCache(Func<ScratchFile> newFile, long bytesMax, ServerMetrics metrics, ILogger log) =>
        writer = Task.Run(() => WriteAsync(newFile, bytesMax, metrics, log));

    private async Task WriteAsync(Func<ScratchFile> newFile, long bytesMax, ServerMetrics metrics, ILogger log)
    {
        for (int discards = 0; bytesMax >= BytesMin && discards < DiscardsMax && await waiting.Reader.WaitToReadAsync();)
        {
            if (current?.Fault is { } fault)
            {
                Replace(null);
                metrics.CacheDiscards.Inc();
                string fate = ++discards < DiscardsMax ? "thrown away" : "turned off";
                log.Warning($"the disk cache is {fate}: {JobLog.Text(fault)}");
                continue;
            }

            if (current is null)
            {
                Replace(new TileLog(newFile(), Math.Min(bytesMax, BytesLimit)));
            }

            while (current!.Fault is null && waiting.Reader.TryRead(out var tile))
            {
                current.Add(tile.Key, tile.Bytes);
            }

            // Waking for every tile would cost more than writing it.
            await Task.Delay(5);
        }

        waiting.Writer.TryComplete();
    }

    public byte[]? Find(UInt128 key)
    {
        use.EnterReadLock();
        try
        {
            return current is { Fault: null } ? current.Find(key) : null;
        }
        finally
        {
            use.ExitReadLock();
        }
    }

    /// <summary>Never waits: a tile that the disk has no time for is dropped.</summary>
    public void Offer(UInt128 key, byte[] bytes) => _ = bytes.Length <= EntryBytesMax && waiting.Writer.TryWrite((key, bytes));

    public void Dispose()
    {
        waiting.Writer.TryComplete();
        writer.GetAwaiter().GetResult();
        Replace(null);
    }

    private void Replace(TileLog? next)
    {
        use.EnterWriteLock();
        (var old, current) = (current, next);
        use.ExitWriteLock();
        old?.Dispose();
    }
}
