namespace TileEngine;

/// <summary>
/// Gives the thread pool one more thread while one of its own waits for a bucket. A request needs the pool to finish,
/// and the pool grows by itself only slowly: a burst of tile reads would stall them all, and a silo's heartbeat too.
/// </summary>
internal readonly struct BlockedThread : IDisposable
{
    private const int AddedMax = 1024;
    private static readonly Lock Gate = new();
    private static int added;
    private readonly bool isReplaced;

    public BlockedThread() => isReplaced = Thread.CurrentThread.IsThreadPoolThread && TryAdd(1);

    public void Dispose() => _ = isReplaced && TryAdd(-1);

    private static bool TryAdd(int threads)
    {
        lock (Gate)
        {
            ThreadPool.GetMinThreads(out int workers, out int ports);
            bool done = added + threads <= AddedMax && ThreadPool.SetMinThreads(workers + threads, ports);
            added += done ? threads : 0;
            return done;
        }
    }
}
