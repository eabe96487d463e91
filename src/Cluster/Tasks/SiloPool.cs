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

        async Task<TaskReply> Send(SiloAddress silo, int number)
        {
            try
            {
                var reply = await Members.Preferring(silo, () => WorkerOf(silo).Run(new(task(number).ToBytes()), stop.Token));
                return TaskReply.FromBytes(reply.Value);
            }
            catch (InvalidDataException) when (!silo.Equals(members.Self))
            {
                // So the first release refuses a task that it cannot read.
                return TaskReply.OfAnotherRelease;
            }
        }
    }

    public void Release(string session) => members.Active.ForEach(silo => Members.Preferring(silo, async () =>
    {
        await WorkerOf(silo).Release(session);
        return true;
    }).Ignore());

    private IWorkerGrain WorkerOf(SiloAddress silo) => grains.GetGrain<IWorkerGrain>(silo.ToParsableString());
}
