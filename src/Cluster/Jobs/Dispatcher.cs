using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using TileEngine.Canvas;
using TileEngine.Worker;
using TileEngine.Worker.Distribution;
using TileEngine.Worker.Jobs;

namespace TileEngine.Cluster.Jobs;

/// <summary>
/// Every node keeps waking the grain of each image's oldest open job. That starts a new job, and restarts one whose silo
/// has died, with no leader to lose. It also clears up after runs that ended without doing so.
/// </summary>
internal sealed class Dispatcher(
    JobLedger ledger, IGrainFactory grains, Members members, TaskHost host, ImageStore store, StoreMarkers markers,
    IFatalErrorHandler fatal, ILogger log)
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1), SweepInterval = TimeSpan.FromMinutes(10);
    private readonly Channel<bool> nudges =
        Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private readonly Dictionary<string, Task> waking = [];
    private string knownNodes = "";
    private long sweepAt;
    private Task sweeping = Task.CompletedTask;

    /// <summary>Saves a job the wait for the next round.</summary>
    public void Nudge() => nudges.Writer.TryWrite(true);

    /// <summary>Has the next round look for left-overs.</summary>
    public void SweepSoon() => Interlocked.Exchange(ref sweepAt, 0);

    public async Task RunAsync(CancellationToken stop)
    {
        using var timer = new Timer(_ => Nudge(), null, TimeSpan.Zero, Interval);
        await foreach (bool _ in nudges.Reader.ReadAllAsync(stop))
        {
            LogMembers();
            try
            {
                // Orleans would go on with its old view, and nodes that start now would form a second cluster.
                if (await ledger.IsWipedAsync())
                {
                    fatal.OnFatalException(exception: new TileEngineException(FailureKind.Damaged, "Redis has lost its data"));
                }

                await ledger.ShowSecretAsync();
                Wake(await ledger.OpenAsync());
            }
            catch (TileEngineException)
            {
                // The health check tells of it.
                continue;
            }

            if (sweeping.IsCompleted && Environment.TickCount64 >= Interlocked.Read(ref sweepAt))
            {
                Interlocked.Exchange(ref sweepAt, Environment.TickCount64 + (long)SweepInterval.TotalMilliseconds);
                sweeping = Threads.RunApart(Sweep, stop);
            }
        }
    }

    private void Wake(List<OpenJob> open)
    {
        foreach (var (id, _) in waking.Where(call => call.Value.IsCompleted).ToList())
        {
            waking.Remove(id);
        }

        // A call that fails is made again in the next round.
        foreach (var job in open.DistinctBy(job => job.Image).Where(job => !waking.ContainsKey(job.Id)))
        {
            // A home that was restarted is another silo, with the same address and the same disk.
            var home = members.Active.Find(silo => silo.Endpoint.Equals(job.Home?.Endpoint));
            waking[job.Id] = Members.Preferring(home, async () => await grains.GetGrain<IJobGrain>(job.Id).Wake());
        }
    }

    private void LogMembers()
    {
        var active = members.Active;
        if (string.Join(' ', active.Select(silo => silo.Endpoint)) is var nodes && nodes != knownNodes)
        {
            knownNodes = nodes;
            log.MembersChanged(ledger.Cluster, active.Count, nodes);
            SweepSoon();
        }
    }

    private void Sweep()
    {
        try
        {
            // Redis is asked after the runs were listed, so a job that is not open then is over, and not yet to come.
            var open = new Lazy<HashSet<string>>(() => [.. ledger.OpenAsync().GetAwaiter().GetResult().Select(job => job.Id)]);
            JobRun.Sweep(store.Versions.Blobs, IsOver);
            _ = open.Value;

            // Closing a session too soon costs only its opening.
            host.Close(session => IsOver(JobRun.JobOf(session)));
            markers.Sweep(id => ledger.FindAsync(id).GetAwaiter().GetResult());

            bool IsOver(string job) => !open.Value.Contains(job);
        }
        catch (TileEngineException error)
        {
            log.Warning(JobLog.Text(error.Message));
        }
    }
}
