using System.Collections.Concurrent;

namespace TileEngine.Formats.Reading.Remote;

/// <summary>The remote files of one job, each asked for once however often it is opened, and what they share.</summary>
internal sealed class RemoteFiles : IDisposable
{
    private const long AheadBytesMin = 1 << 20, AheadBytesMax = 16 << 20;

    private readonly JobContext context;
    private readonly CancellationTokenSource stop;
    private readonly ConcurrentDictionary<string, Lazy<RemoteFile>> files = new();
    private int warned;

    public RemoteFiles(JobContext context)
    {
        (this.context, stop) = (context, CancellationTokenSource.CreateLinkedTokenSource(context.Cancellation));
        (Fetcher, Cache) = (new Fetcher(context with { Cancellation = stop.Token }), new ChunkCache(context));
        (Queue, Copies) = (new RangeQueue(Cache), new WholeCopies(Fetcher, context));
    }

    public Fetcher Fetcher { get; }

    public ChunkCache Cache { get; }

    public RangeQueue Queue { get; }

    public WholeCopies Copies { get; }

    /// <summary>A composite reads all its files side by side, so each has only a share of the cache.</summary>
    public long AheadBytes => Math.Clamp(Cache.BytesMax / (4 * Math.Max(1, files.Count)), AheadBytesMin, AheadBytesMax);

    public RemoteFile Open(string address) => files.GetOrAdd(address, _ => new(() => new RemoteFile(this, address))).Value;

    public void WarnOfCopies(string name)
    {
        if (Interlocked.Exchange(ref warned, 1) == 0)
        {
            context.Warn($"{name}: the server does not send parts of files, so they are downloaded whole");
        }
    }

    public void Dispose()
    {
        stop.Cancel();
        Queue.Dispose();
        Copies.Dispose();
        Cache.Dispose();
        stop.Dispose();
    }
}
