using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using TileEngine.Canvas;
using TileEngine.Worker;
using TileEngine.Worker.Distribution;
using TileEngine.Worker.Jobs;

namespace TileEngine.Cluster.Jobs;

/// <summary>
/// Runs the jobs whose grains live on this silo. Each start counts an attempt in the job's record, and a node writes to the
/// record only while the attempt is its own. Two attempts may overlap all the same: the store then commits only one.
/// </summary>
internal sealed class Coordinator(
    JobLedger ledger, Members members, ITaskPool pool, ImageStore store, JobPaths paths, JobQueueOptions options,
    StoreMarkers markers, ClusterMetrics metrics, ILogger log) : IDisposable
{
    private static readonly TimeSpan ReportInterval = TimeSpan.FromMilliseconds(200);
    private readonly ConcurrentDictionary<string, Task> running = new();
    private readonly SemaphoreSlim starting = new(1);
    private readonly CancellationTokenSource leaving = new();
    private volatile bool isDraining;

    /// <summary>Raised when a job has ended here.</summary>
    public event Action? Ended;

    /// <summary>True if the job runs here now. False if it has ended, runs elsewhere, or finds no room.</summary>
    public async Task<bool> TryStartAsync(string id)
    {
        await starting.WaitAsync();
        try
        {
            if (running.ContainsKey(id) || isDraining || running.Count >= options.RunningMax)
            {
                return running.ContainsKey(id);
            }

            var (seen, owner) = await ledger.GetAsync(id);
            bool runsElsewhere = owner is not null && !owner.Equals(members.Self) && !await members.IsGoneAsync(owner);
            if (runsElsewhere || await ledger.SpecAsync(id) is not { } spec || !markers.IsForThisStore(seen))
            {
                return false;
            }

            var start = seen.Start ?? RunnerFor(id, spec).StartingPointOf(spec);
            var (job, claimed) = await ledger.ChangeAsync(
                id, now => now.Attempts == seen.Attempts ? now.Started() with { Start = start } : null, members.Self);
            if (claimed)
            {
                var attempt = new Task<Task>(() => AttemptAsync(job, spec));
                running[id] = attempt.Unwrap();
                attempt.Start(TaskScheduler.Default);
            }

            return claimed;
        }
        finally
        {
            starting.Release();
        }
    }

    /// <summary>
    /// Lets the jobs finish if they can in time. The others are dropped, and go on elsewhere once this node has left.
    /// </summary>
    public async Task DrainAsync(TimeSpan time, CancellationToken cancellation)
    {
        isDraining = true;
        await Task.WhenAll(running.Values).WaitAsync(time, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await leaving.CancelAsync();
        await Task.WhenAll(running.Values).WaitAsync(TimeSpan.FromSeconds(2), cancellation)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public void Dispose()
    {
        leaving.Dispose();
        starting.Dispose();
    }

    private async Task AttemptAsync(JobRecord job, JobSpec spec)
    {
        using var counted = Prometheus.GaugeExtensions.TrackInProgress(metrics.Coordinating);
        using var timed = metrics.Serial.Coordinate();
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(leaving.Token);
        var (runner, notes) = (RunnerFor(job.Id, spec), new Notes(job));
        try
        {
            log.JobChanged(job.Id, job.Kind, job.Image, job.State);
            var attempt = new JobAttempt(runner, options, log)
            {
                Note = notes.Change,
                IsAbandoned = () => leaving.IsCancellationRequested,
            };
            var work = Threads.RunApart(() => attempt.Run(job, spec, stop.Token));
            var last = await FollowAsync(job, work, notes, stop);
            await work;
            if (last is { HasEnded: true } && last.Attempts == job.Attempts)
            {
                log.JobChanged(job.Id, job.Kind, job.Image, last.State);
                runner.Release(spec);
                await Threads.RunApart(runner.End);
            }
            else if (last is not null)
            {
                log.JobTaken(job.Id);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            log.Warning(JobLog.Text(error.Message));
        }
        finally
        {
            running.TryRemove(job.Id, out _);
            Ended?.Invoke();
        }
    }

    /// <summary>
    /// Carries news both ways until the record has ended or is another's, and returns it. Null if this node leaves first.
    /// </summary>
    private async Task<JobRecord?> FollowAsync(JobRecord job, Task<JobChange?> work, Notes notes, CancellationTokenSource stop)
    {
        while (!leaving.IsCancellationRequested || work is { IsCompleted: true, Result: not null })
        {
            await Task.WhenAny(work, Task.Delay(ReportInterval));
            var end = work.IsCompleted ? work.Result : null;
            try
            {
                var (now, _) = await ledger.ChangeAsync(job.Id, now => now.Attempts != job.Attempts ? null
                    : end is not null ? end(notes.AddTo(now) ?? now)
                    : notes.AddTo(now));
                bool isOver = now.HasEnded || now.Attempts != job.Attempts;
                if (isOver || now.CancelRequested)
                {
                    await stop.CancelAsync();
                }

                if (isOver)
                {
                    return now;
                }
            }
            catch (TileEngineException error)
                when (error.Kind == FailureKind.StorageUnavailable && !leaving.IsCancellationRequested)
            {
                // The work goes on without Redis, and its end waits to be told.
                await Task.Delay(ReportInterval);
            }
            catch (TileEngineException)
            {
                break;
            }
        }

        await stop.CancelAsync();
        return null;
    }

    private SharedJobRunner RunnerFor(string id, JobSpec spec) => new(store, paths, new(store, pool, id, [.. spec.Inputs]));

    /// <summary>The progress and warnings of an attempt, which change more often than Redis is told.</summary>
    private sealed class Notes(JobRecord job)
    {
        private readonly Lock gate = new();
        private volatile JobRecord latest = job;

        public void Change(JobChange change)
        {
            lock (gate)
            {
                latest = change(latest);
            }
        }

        /// <summary>Null if the record has them all.</summary>
        public JobRecord? AddTo(JobRecord record) =>
            latest is var own && (own.Progress, own.Warnings.Count) == (record.Progress, record.Warnings.Count)
                ? null
                : record with { Progress = own.Progress, Warnings = own.Warnings };
    }
}
