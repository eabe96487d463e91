using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using TileEngine.Worker.Jobs;

namespace TileEngine.Serving;

/// <summary>Publishes the gauges, and removes file sets that no one came back for.</summary>
internal sealed class Housekeeping(
    IJobQueue queue, JobPaths paths, Gates gates, ServerMetrics metrics, TimeProvider clock, ILogger log) : BackgroundService
{
    private static readonly TimeSpan FileLifetime = TimeSpan.FromDays(1), SweepInterval = TimeSpan.FromMinutes(10);

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        metrics.Watch("tileengine_reads_in_progress", "Reads that are running or waiting.",
            () => gates.Reads.Admitted + gates.LargeReads.Admitted);
        metrics.Watch("tileengine_edits_in_progress", "Edits that are running or waiting.", () => gates.Changes.Admitted);
        metrics.Watch("tileengine_open_streams", "Streaming calls and uploads.",
            () => gates.Streams.Admitted + gates.Watches.Admitted + gates.HealthWatches.Admitted);
        var jobs = metrics.Factory.CreateGauge("tileengine_jobs", "The jobs that are remembered, by state.", "state");
        metrics.Registry.AddBeforeCollectCallback(cancellation => Attempt(async () =>
        {
            var all = await queue.ListAsync(cancellation);
            foreach (var state in Enum.GetValues<JobState>())
            {
                jobs.WithLabels(state.ToString().ToLowerInvariant()).Set(all.Count(job => job.State == state));
            }
        }));
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(SweepInterval, clock);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            await Attempt(() => ExpireFiles(stoppingToken));
        }
    }

    private async Task ExpireFiles(CancellationToken cancellation)
    {
        var open = (await queue.ListAsync(cancellation)).Where(job => !job.HasEnded);
        var needed = open.SelectMany(job => JobPaths.SetsOf(job.Spec?.Inputs ?? []).Append(job.Id)).ToHashSet();
        paths.Sets.Expire(clock.GetUtcNow().UtcDateTime - FileLifetime, needed);
    }

    private async Task Attempt(Func<Task> chore)
    {
        try
        {
            await chore();
        }
        catch (Exception error) when (error is TileEngineException or IOException or UnauthorizedAccessException)
        {
            log.Warning(JobLog.Text(error.Message));
        }
    }
}
