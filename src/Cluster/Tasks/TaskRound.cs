using TileEngine.Worker.Distribution;

namespace TileEngine.Cluster.Tasks;

/// <summary>
/// Keeps a few calls open to every active silo until each task of a stage has one answer. A faster silo so gets more, one
/// that joins gets its share at once, and what a lost one held goes to the others. All on the coordinator's thread.
/// </summary>
internal sealed class TaskRound(int count, Members members, ClusterMetrics metrics, JobContext job)
{
    private const int PollMilliseconds = 250, RestMilliseconds = 1000;

    /// <summary>A task that takes its silo down must not go on to do so to all.</summary>
    private const int SilosLostMax = 4;

    /// <summary>With a rest after each, this outlasts the vote on a dead silo.</summary>
    private const int FailedCallsMax = 200;

    private readonly TaskShares waiting = new(count);
    private readonly List<Call> calls = [];
    private readonly Dictionary<SiloAddress, TileEngineException> declined = [];
    private readonly Dictionary<SiloAddress, (int Failures, long RestsUntil)> troubled = [];
    private readonly HashSet<(int Number, SiloAddress Silo)> losses = [];

    public void Run(Func<SiloAddress, int, Task<TaskReply>> send, Action<int, TaskReply> accept)
    {
        while (waiting.Count + calls.Count > 0)
        {
            Fill(send);
            Task.WaitAny([.. calls.Select(call => call.Reply), Task.Delay(PollMilliseconds)], job.Cancellation);
            job.Cancellation.ThrowIfCancellationRequested();
            foreach (var call in calls.FindAll(call => call.Reply.IsCompleted || members.StatusOf(call.Silo) == SiloStatus.Dead))
            {
                calls.Remove(call);
                Settle(call, accept);
            }
        }
    }

    private void Fill(Func<SiloAddress, int, Task<TaskReply>> send)
    {
        var willing = members.Active.FindAll(silo => !declined.ContainsKey(silo));
        if (willing.Count + calls.Count == 0 && declined.Count > 0)
        {
            throw declined.GetValueOrDefault(members.Self) ?? declined.Values.First();
        }

        willing.RemoveAll(silo => troubled.GetValueOrDefault(silo).RestsUntil > Environment.TickCount64);
        var open = calls.CountBy(call => call.Silo).ToDictionary();
        for (int place = 0; place < TaskHost.TasksAtOnce; place++)
        {
            foreach (var silo in willing.Where(silo => open.GetValueOrDefault(silo) <= place && waiting.Count > 0))
            {
                int number = waiting.Take(willing.IndexOf(silo), willing.Count);
                calls.Add(new Call(silo, number, send(silo, number)));
            }
        }
    }

    private void Settle(Call call, Action<int, TaskReply> accept)
    {
        var (silo, number, answer) = call;
        if (!answer.IsCompleted || answer.IsCanceled || answer.Exception?.InnerException is OrleansException or TimeoutException)
        {
            NoteLoss(call);
        }
        else if (answer.GetAwaiter().GetResult() is var reply && reply.Failure is null)
        {
            troubled.Remove(silo);
            accept(number, reply);
            return;
        }
        else
        {
            Dismiss(silo, reply.IsDeclined ? reply.Failure : throw reply.Failure);
        }

        metrics.Repeats.Inc();
        waiting.Return(number);
    }

    private void NoteLoss(Call call)
    {
        int failures = troubled.GetValueOrDefault(call.Silo).Failures + 1;
        troubled[call.Silo] = (failures, Environment.TickCount64 + RestMilliseconds);
        if (failures >= FailedCallsMax)
        {
            Dismiss(call.Silo, new(FailureKind.StorageUnavailable, $"calls to {call.Silo.Endpoint} keep failing"));
        }

        if (losses.Add((call.Number, call.Silo)) && losses.Count(loss => loss.Number == call.Number) >= SilosLostMax)
        {
            throw TileEngineException.Limit($"{SilosLostMax} nodes were lost while they ran one task of this job");
        }
    }

    private void Dismiss(SiloAddress silo, TileEngineException reason)
    {
        declined[silo] = reason;
        job.Warn($"node {silo.Endpoint} gave its tasks back: {reason.Message}");
    }

    private sealed record Call(SiloAddress Silo, int Number, Task<TaskReply> Reply);
}
