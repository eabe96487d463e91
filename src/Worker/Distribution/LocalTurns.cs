using System.Collections.Concurrent;
using TileEngine.Storage.Blobs;

namespace TileEngine.Worker.Distribution;

/// <summary>
/// Makes the writers of this process take turns, and no others: a process that freezes then holds up no one else.
/// </summary>
internal sealed class LocalTurns(IBlobStore inner) : BlobStoreWrapper(inner)
{
    private readonly ConcurrentDictionary<string, Task> held = new();

    public override IDisposable TakeTurn(string folder, CancellationToken cancellation)
    {
        var turn = new Turn(this, folder);
        while (held.GetOrAdd(folder, turn.Ended) is var current && current != turn.Ended)
        {
            current.Wait(cancellation);
        }

        return turn;
    }

    private sealed class Turn(LocalTurns turns, string folder) : IDisposable
    {
        private readonly TaskCompletionSource ended = new();

        public Task Ended => ended.Task;

        public void Dispose()
        {
            turns.held.TryRemove(KeyValuePair.Create(folder, Ended));
            ended.TrySetResult();
        }
    }
}
