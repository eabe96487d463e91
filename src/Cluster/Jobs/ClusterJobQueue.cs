using Microsoft.Extensions.Hosting;
using TileEngine.Serving;
using TileEngine.Worker.Jobs;

namespace TileEngine.Cluster.Jobs;

/// <summary>The jobs of a cluster, as any of its nodes shows them to clients.</summary>
internal sealed class ClusterJobQueue(
    JobLedger ledger, Dispatcher dispatcher, Coordinator coordinator, Members members, JobRunner runner,
    StoreMarkers markers, JoinCheck joinCheck, ServerSettings settings) : IJobQueue, IHostedLifecycleService, IDisposable
{
    /// <summary>The rest of the time to drain is for leaving the cluster in good order.</summary>
    private const double JobsShareOfDrain = 0.7;

    private readonly CancellationTokenSource stopping = new();

    public async Task<JobRecord> SubmitAsync(JobSpec spec, string? requestId, CancellationToken cancellation)
    {
        runner.Check(spec);
        var job = JobRecord.New(spec, requestId);

        // Unless the nodes share their state folder, only this one has the client's files.
        bool hasFiles = spec.Inputs.Append(spec.Output ?? "").Any(FileSets.IsReference);
        markers.Add(job.Id);
        string? id = await ledger.SubmitAsync(job, hasFiles ? members.Self : null, settings.JobsQueuedMax);
        if (id != job.Id)
        {
            markers.Remove(job.Id);
        }

        if (id is null)
        {
            int limit = settings.JobsQueuedMax;
            throw TileEngineException.Limit($"{limit} jobs have yet to end, which is the limit; try again later");
        }

        dispatcher.Nudge();
        return id == job.Id ? job : (await GetAsync(id, cancellation)).RetriedBy(job);
    }

    public async Task<JobRecord> GetAsync(string id, CancellationToken cancellation) => (await ledger.GetAsync(id)).Job;

    public Task<IReadOnlyList<JobRecord>> ListAsync(CancellationToken cancellation) => ledger.ListAsync();

    public async Task<JobRecord> CancelAsync(string id, CancellationToken cancellation)
    {
        _ = await GetAsync(id, cancellation);
        var spec = await ledger.SpecAsync(id);
        var (job, changed) = await ledger.ChangeAsync(id, now =>
            now.State == JobState.Queued ? now.Cancelled() : now with { CancelRequested = true });
        if (changed && job.HasEnded)
        {
            runner.Release(spec!);
            markers.Remove(id);
        }

        return job;
    }

    /// <summary>The silo is up by now.</summary>
    public async Task StartedAsync(CancellationToken cancellationToken)
    {
        await joinCheck.RequireSameStoreAsync();
        coordinator.Ended += dispatcher.SweepSoon;
        coordinator.Ended += dispatcher.Nudge;
        _ = Task.Run(() => dispatcher.RunAsync(stopping.Token), CancellationToken.None);
    }

    /// <summary>The silo is still up.</summary>
    public async Task StoppingAsync(CancellationToken cancellationToken)
    {
        await stopping.CancelAsync();
        await coordinator.DrainAsync(settings.DrainTime * JobsShareOfDrain, cancellationToken);
    }

    public Task StartingAsync(CancellationToken cancellationToken) => ledger.JoinAsync();

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public void Dispose() => stopping.Dispose();
}
