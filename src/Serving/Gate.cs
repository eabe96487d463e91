namespace TileEngine.Serving;

/// <summary>
/// Admits work in the order that it comes: some runs, some more waits, and the rest is refused at once. What runs is bounded by
/// count and by bytes. Work that needs more than all the bytes runs alone.
/// </summary>
internal sealed class Gate(string what, int runningMax, int queuedMax, long bytesMax = long.MaxValue)
{
    private readonly LinkedList<Waiter> waiting = [];
    private int running;
    private long runningBytes;

    /// <summary>Running and waiting.</summary>
    public int Admitted => running + waiting.Count;

    public ValueTask<Turn> EnterAsync(CancellationToken cancellation) => EnterAsync(0, cancellation);

    public ValueTask<Turn> EnterAsync(long bytes, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        lock (waiting)
        {
            if (waiting.Count == 0 && TryStart(bytes))
            {
                return new(new Turn(this, bytes));
            }

            if (waiting.Count >= queuedMax)
            {
                throw new ServerBusyException($"the server is at its limit of {Admitted} {what}; try again");
            }

            return WaitAsync(waiting.AddLast(new Waiter(bytes)), cancellation);
        }
    }

    private async ValueTask<Turn> WaitAsync(LinkedListNode<Waiter> place, CancellationToken cancellation)
    {
        using (cancellation.Register(() => GiveUp(place, cancellation)))
        {
            await place.Value.Task;
        }

        return new Turn(this, place.Value.Bytes);
    }

    private void GiveUp(LinkedListNode<Waiter> place, CancellationToken cancellation)
    {
        lock (waiting)
        {
            if (place.Value.TrySetCanceled(cancellation))
            {
                waiting.Remove(place);
                StartWaiting();
            }
        }
    }

    private void Leave(long bytes)
    {
        lock (waiting)
        {
            (running, runningBytes) = (running - 1, runningBytes - bytes);
            StartWaiting();
        }
    }

    private void StartWaiting()
    {
        while (waiting.First?.Value is { } next && TryStart(next.Bytes))
        {
            waiting.RemoveFirst();
            next.SetResult();
        }
    }

    private bool TryStart(long bytes)
    {
        if (running > 0 && (running == runningMax || bytes > bytesMax - runningBytes))
        {
            return false;
        }

        (running, runningBytes) = (running + 1, runningBytes + bytes);
        return true;
    }

    /// <summary>The default value holds nothing.</summary>
    public readonly struct Turn(Gate? gate, long bytes) : IDisposable
    {
        public void Dispose() => gate?.Leave(bytes);
    }

    private sealed class Waiter(long bytes) : TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        public long Bytes => bytes;
    }
}
