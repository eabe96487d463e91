using Orleans.Concurrency;
using Orleans.Placement;
using TileEngine.Worker.Distribution;

namespace TileEngine.Cluster.Tasks;

/// <summary>One silo's door for tasks; its key is the silo's address. The records travel in the engine's own encoding.</summary>
[Alias("worker")]
internal interface IWorkerGrain : IGrainWithStringKey
{
    /// <summary>
    /// A silo's death ends the call at once. The time limit is for a message that is lost, or a task that hangs.
    /// </summary>
    [Alias("run")]
    [ResponseTimeout("00:15:00")]
    Task<Immutable<byte[]>> Run(Immutable<byte[]> task, CancellationToken cancellation);

    /// <summary>See <see cref="StoreMarkers"/>.</summary>
    [Alias("has-marker")]
    Task<bool> HasMarker(string id);

    [Alias("release")]
    [OneWay]
    Task Release(string run);
}

[Reentrant]
[RandomPlacement]
internal sealed class WorkerGrain(TaskHost host, Members members, StoreMarkers markers, ClusterMetrics metrics)
    : Grain, IWorkerGrain
{
    public async Task<Immutable<byte[]>> Run(Immutable<byte[]> task, CancellationToken cancellation)
    {
        // Placed on the wrong silo, because the right one had only just joined: the next call can do better.
        if (this.GetPrimaryKeyString() != members.Self.ToParsableString())
        {
            DeactivateOnIdle();
        }

        if (RemoteTask.FromBytes(task.Value) is not { } work)
        {
            return new(TaskReply.OfAnotherRelease.ToBytes());
        }

        var reply = await host.RunAsync(work, time => metrics.Finished(work, time), cancellation);
        return new(reply.ToBytes());
    }

    public Task<bool> HasMarker(string id) => Task.Run(() => markers.Has(id));

    public Task Release(string run) => Task.Run(() => host.Close(open => open == run));
}
