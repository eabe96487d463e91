using TileEngine.Worker.Distribution;

namespace TileEngine.Cluster.Tasks;

/// <summary>The active silos as a pool for tasks.</summary>
internal sealed class SiloPool(IGrainFactory grains, Members members, ClusterMetrics metrics) : ITaskPool
{
    public int Width => Math.Max(1, members.Active.Count) * TaskHost.TasksAtOnce;

    public void Run(int count, Func<int, RemoteTask> task, Action<int, TaskReply> accept, JobContext job)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(job.Cancellation);
        using var waiting = metrics.Serial.Wait();
        try
        {
            new TaskRound(count, members, metrics, job).Run(Send, accept);
        }
        finally
        {
            stop.Cancel();
        }

        async Task<TaskReply> Send(SiloAddress silo, int number) =>
            TaskReply.FromBytes(
                (await Members.Preferring(silo, () => WorkerOf(silo).Run(new(task(number).ToBytes()), stop.Token))).Value);
    }

    public void Release(string run) => members.Active.ForEach(silo => Members.Preferring(silo, async () =>
    {
        await WorkerOf(silo).Release(run);
        return true;
    }).Ignore());

    private IWorkerGrain WorkerOf(SiloAddress silo) => grains.GetGrain<IWorkerGrain>(silo.ToParsableString());
}
