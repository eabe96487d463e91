
namespace TileEngine.Serving;

/// <summary>The bounds on concurrent work, each with a bounded queue.</summary>
internal sealed class Gates(ServerSettings settings)
{
    /// <summary>Tiles, and pieces of regions that are about as large.</summary>
    public Gate Reads { get; } = new("reads", settings.ReadsRunningMax, settings.ReadsQueuedMax);

    /// <summary>Drawing regions that are held in memory whole.</summary>
    public Gate LargeReads { get; } = new("large reads", runningMax: 1, queuedMax: 32);

    /// <summary>The same regions until they are sent, so that slow clients cannot pile them up.</summary>
    public Gate LargeAnswers { get; } = new("large answers", runningMax: 4, queuedMax: 28);

    public Gate Edits { get; } = new("edits", runningMax: 4, queuedMax: 64);

    public Gate Submissions { get; } = new("job submissions", runningMax: 2, queuedMax: 256);

    /// <summary>Calls that last as long as their client likes.</summary>
    public Gate Streams { get; } = new("open streams", runningMax: 256, queuedMax: 0);
}

/// <summary>Lets some run, lets some more wait, and refuses the rest at once.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The semaphore never makes a wait handle.")]
internal sealed class Gate(string what, int runningMax, int queuedMax)
{
    private readonly SemaphoreSlim turns = new(runningMax);
    private int admitted;

    public int Admitted => Volatile.Read(ref admitted);

    public async ValueTask<Turn> EnterAsync(CancellationToken cancellation)
    {
        try
        {
            if (Interlocked.Increment(ref admitted) > runningMax + queuedMax)
            {
                throw new ServerBusyException($"the server is at its limit of {runningMax + queuedMax} {what}; try again");
            }

            await turns.WaitAsync(cancellation);
            return new Turn(this);
        }
        catch
        {
            Interlocked.Decrement(ref admitted);
            throw;
        }
    }

    public async ValueTask<Turn?> EnterIfAsync(bool isNeeded, CancellationToken cancellation) =>
        isNeeded ? await EnterAsync(cancellation) : null;

    public async ValueTask<T> RunAsync<T>(Func<T> work, CancellationToken cancellation)
    {
        using var turn = await EnterAsync(cancellation);
        return work();
    }

    /// <summary>For work that may block for long, which would starve the thread pool.</summary>
    public async Task<T> RunApartAsync<T>(Func<T> work, CancellationToken cancellation)
    {
        using var turn = await EnterAsync(cancellation);
        var options = TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously;
        return await Task.Factory.StartNew(work, cancellation, options, TaskScheduler.Default);
    }

    public readonly struct Turn(Gate gate) : IDisposable
    {
        public void Dispose()
        {
            gate.turns.Release();
            Interlocked.Decrement(ref gate.admitted);
        }
    }
}
