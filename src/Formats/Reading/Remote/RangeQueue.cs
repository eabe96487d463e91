using System.Runtime.ExceptionServices;

namespace TileEngine.Formats.Reading.Remote;

/// <summary>
/// Fetches runs of chunks into the cache, each run as one request and no chunk twice at a time. A few threads work through what
/// will be needed soon. A reader that needs a run which is still waiting fetches it itself.
/// </summary>
internal sealed class RangeQueue(ChunkCache cache) : IDisposable
{
    public const int RequestsAtOnce = 8, RunChunksMax = 128;
    private const int PollMilliseconds = 200;

    private readonly Dictionary<(RemoteFile File, long Chunk), Run> pending = [];
    private readonly Queue<Run> waiting = [];
    private readonly object gate = new();
    private int threads;
    private bool disposed;

    /// <summary>True if a chunk is here or on its way.</summary>
    public bool Knows(RemoteFile file, long chunk)
    {
        lock (gate)
        {
            return pending.ContainsKey((file, chunk)) || cache.Has(file, chunk);
        }
    }

    /// <summary>Returns at once. A failure is kept quiet, since a reader that needs the chunks will ask again.</summary>
    public void Suggest(RemoteFile file, IEnumerable<long> chunks)
    {
        lock (gate)
        {
            long room = (cache.BytesMax / ChunkCache.ChunkBytes / 2) - pending.Count;
            Plan(file, chunks.Take((int)Math.Clamp(room, 0, int.MaxValue))).ForEach(Enqueue);
        }
    }

    /// <summary>Waits for the first of some chunks, and starts on the rest. If it is not there then, ask again.</summary>
    public void Require(RemoteFile file, long first, int count)
    {
        Run? run;
        bool isOwn;
        lock (gate)
        {
            var runs = Plan(file, Enumerable.Range(0, count).Select(i => first + i));
            runs.FindAll(other => other.First != first).ForEach(Enqueue);
            if (!pending.TryGetValue((file, first), out run))
            {
                return;
            }

            while (run.IsStarted && !run.IsDone)
            {
                Interruption.Current.ThrowIfCancellationRequested();
                Monitor.Wait(gate, PollMilliseconds);
            }

            isOwn = !run.IsStarted;
            run.IsStarted = true;
        }

        if (isOwn)
        {
            Fetch(run);
        }

        // Another reader's cancellation is not this one's.
        if (isOwn || run.Failure?.SourceException is not OperationCanceledException)
        {
            run.Failure?.Throw();
        }
    }

    /// <summary>Waits for the threads, so cancel their requests first.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            disposed = true;
            while (threads > 0)
            {
                Monitor.Wait(gate);
            }
        }
    }

    /// <summary>Joins those of some rising chunks that are unknown into runs. Needs the lock.</summary>
    private List<Run> Plan(RemoteFile file, IEnumerable<long> chunks)
    {
        var runs = new List<Run>();
        foreach (long chunk in chunks.Where(chunk => !Knows(file, chunk)))
        {
            if (runs is not [.., { Count: < RunChunksMax } last] || last.First + last.Count != chunk)
            {
                runs.Add(new Run(file, chunk));
            }

            runs[^1].Count++;
            pending[(file, chunk)] = runs[^1];
        }

        return runs;
    }

    private void Enqueue(Run run)
    {
        waiting.Enqueue(run);
        if (threads < RequestsAtOnce && !disposed)
        {
            threads++;

            // It serves all readers, so it must not inherit one's cancellation.
            new Thread(Work) { IsBackground = true }.UnsafeStart();
        }
    }

    private void Work()
    {
        while (Next() is { } run)
        {
            Fetch(run);
        }
    }

    private Run? Next()
    {
        lock (gate)
        {
            while (!disposed && waiting.TryDequeue(out var run))
            {
                if (!run.IsStarted)
                {
                    run.IsStarted = true;
                    return run;
                }
            }

            threads--;
            Monitor.PulseAll(gate);
            return null;
        }
    }

    private void Fetch(Run run)
    {
        try
        {
            run.File.Fetch(run.First, run.Count);
        }
        catch (Exception error)
        {
            run.Failure = ExceptionDispatchInfo.Capture(error);
        }

        lock (gate)
        {
            for (int i = 0; i < run.Count; i++)
            {
                pending.Remove((run.File, run.First + i));
            }

            run.IsDone = true;
            Monitor.PulseAll(gate);
        }
    }

    private sealed class Run(RemoteFile file, long first)
    {
        public RemoteFile File => file;

        public long First => first;

        public int Count { get; set; }

        public bool IsStarted { get; set; }

        public bool IsDone { get; set; }

        public ExceptionDispatchInfo? Failure { get; set; }
    }
}
