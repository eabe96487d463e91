using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace TileEngine.Worker.Jobs;

/// <param name="Folder">Where journals go. Nothing is made there before the first job.</param>
/// <param name="RunningMax">How many jobs run at once.</param>
/// <param name="QueuedMax">How many may wait.</param>
/// <param name="Memory">Shared among the running jobs.</param>
internal sealed record JobQueueOptions(string Folder, int RunningMax, int QueuedMax, MemoryBudget Memory);

/// <summary>The jobs of a single server: journalled before they are accepted, and run in order on threads of their own.</summary>
internal sealed class LocalJobQueue(JobQueueOptions options, JobRunner runner, ILogger log) : IJobQueue, IDisposable
{
    private const int EndedJobsMax = 1000;

    /// <summary>A job that keeps killing the server must not do so for ever.</summary>
    private const int AttemptsMax = 10;

    /// <summary>Held for every change of state, and while the journal takes it. Reads and progress go round it.</summary>
    private readonly Lock gate = new();
    private readonly ConcurrentDictionary<string, JobRecord> jobs = new();
    private readonly Dictionary<string, (CancellationTokenSource Stop, Task Work)> running = [];
    private JobJournal? journal;
    private bool isDraining, isClosed;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        lock (gate)
        {
            Quietly(() => _ = Directory.Exists(options.Folder) ? Journal() : null);
        }

        return Task.CompletedTask;
    }

    /// <summary>
    /// Lets running jobs finish while the host waits. The rest stay in the journal for the next start, as after a crash.
    /// </summary>
    public async Task StopAsync(CancellationToken cancellationToken)
    {
        Task all;
        lock (gate)
        {
            isDraining = true;
            all = Task.WhenAll(running.Values.Select(job => job.Work));
        }

        await all.WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public Task<JobRecord> SubmitAsync(JobSpec spec, string? requestId, CancellationToken cancellation) => Locked(() =>
    {
        runner.Check(spec);
        var job = JobRecord.New(spec, requestId);
        _ = Journal();
        if (requestId is not null && jobs.Values.FirstOrDefault(other => other.RequestId == requestId) is { } earlier)
        {
            return earlier.RetriedBy(job);
        }

        if (jobs.Values.Count(other => other.State == JobState.Queued) >= options.QueuedMax)
        {
            throw TileEngineException.Limit($"{options.QueuedMax} jobs are waiting, which is the limit; try again later");
        }

        Record(job);
        StartNext();
        return job;
    }, cancellation);

    public Task<JobRecord> GetAsync(string id, CancellationToken cancellation) => Task.FromResult(Get(id));

    public Task<IReadOnlyList<JobRecord>> ListAsync(CancellationToken cancellation) =>
        Task.FromResult<IReadOnlyList<JobRecord>>([.. jobs.Values]);

    public Task<JobRecord> CancelAsync(string id, CancellationToken cancellation) => Locked(() =>
    {
        var job = Get(id);
        if (running.TryGetValue(id, out var run))
        {
            Record(job with { CancelRequested = true });
            run.Stop.Cancel();
        }
        else if (!job.HasEnded)
        {
            Record(job.Cancelled());
            Tidy(job);
        }

        return Get(id);
    }, cancellation);

    public void Dispose()
    {
        lock (gate)
        {
            isDraining = isClosed = true;
            journal?.Dispose();
            journal = null;
        }
    }

    private Task<JobRecord> Locked(Func<JobRecord> change, CancellationToken cancellation) => Task.Factory.StartNew(() =>
    {
        lock (gate)
        {
            return change();
        }
    }, cancellation, TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously, TaskScheduler.Default);

    private JobRecord Get(string id) => jobs.GetValueOrDefault(id) ?? throw JobRecord.Unknown(id);

    private JobJournal Journal()
    {
        if (journal is null)
        {
            if (isClosed)
            {
                throw new TileEngineException(FailureKind.StorageUnavailable, "the server is stopping");
            }

            (journal, var recovered) = JobJournal.Open(options.Folder, problem => log.Warning(JobLog.Text(problem)));
            foreach (var job in recovered)
            {
                jobs[job.Id] = job.HasEnded ? job : job with { State = JobState.Queued, Progress = null };
            }

            Forget();
            StartNext();
        }

        return journal;
    }

    private void Record(JobRecord job)
    {
        Journal().Write(job, () => jobs.Values);
        jobs[job.Id] = job;
        log.JobChanged(job.Id, job.Kind, job.Image, job.State);
    }

    private void Forget()
    {
        foreach (var old in jobs.Values.Where(job => job.HasEnded).OrderByDescending(job => job.EndTime).Skip(EndedJobsMax))
        {
            jobs.TryRemove(old.Id, out _);
        }
    }

    private string CheckpointPath(string id) => Path.Combine(Journal().Folder, id + ".checkpoint");

    /// <summary>Jobs on one image keep their order, so that an export sees the ingest that was submitted before it.</summary>
    private void StartNext()
    {
        while (!isDraining && running.Count < options.RunningMax && jobs.Values
            .Where(job => job.State == JobState.Queued && !running.Keys.Any(id => jobs[id].Image == job.Image))
            .MinBy(job => job.SubmitTime) is { } next)
        {
            var job = jobs[next.Id] = next with { State = JobState.Running, Attempts = next.Attempts + 1, Warnings = [] };
            Quietly(() => Record(job));
            var (stop, checkpoint) = (new CancellationTokenSource(), CheckpointPath(job.Id));
            running[job.Id] = (stop, Task.Factory.StartNew(
                () => Finish(job, Run(job, checkpoint, stop)), CancellationToken.None, TaskCreationOptions.LongRunning,
                TaskScheduler.Default));
        }
    }

    /// <summary>Returns how the job's record is to change.</summary>
    private Func<JobRecord, JobRecord> Run(JobRecord job, string checkpoint, CancellationTokenSource stop)
    {
        var context = new JobContext
        {
            Memory = new MemoryBudget(Math.Max(MemoryBudget.MinimumBytes, options.Memory.TotalBytes / options.RunningMax)),
            Report = progress => Update(
                now => now.Progress?.Stage == progress.Stage && Math.Abs(now.Progress.Value.Fraction - progress.Fraction) < 0.002
                ? now
                : now with { Progress = progress }),
            Warn = warning => Update(now => now.Warned(warning)),
            Cancellation = stop.Token,
        };
        try
        {
            // It still runs, since it may have committed before the crash, and then it has succeeded.
            if (job.CancelRequested)
            {
                stop.Cancel();
            }

            var result = job.Attempts <= AttemptsMax
                ? runner.Run(job.Id, job.Spec!, context, checkpoint)
                : throw TileEngineException.Limit($"the server stopped {AttemptsMax} times while running this job");
            return now => now.Succeeded(result);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            return now => now.Cancelled();
        }
        catch (Exception error)
        {
            log.JobFailed(error is TileEngineException ? null : error, job.Id, JobLog.Text(error.Message));
            return now => now.Failed(error);
        }

        void Update(Func<JobRecord, JobRecord> change) => jobs.AddOrUpdate(job.Id, job, (_, now) => change(now));
    }

    private void Finish(JobRecord started, Func<JobRecord, JobRecord> end)
    {
        lock (gate)
        {
            var ended = end(jobs[started.Id]);

            // If the journal cannot take it, the job runs again after a restart, finds its own commit, and needs its files.
            Quietly(() =>
            {
                Record(ended);
                Tidy(started);
            });
            jobs[ended.Id] = ended;
            running.Remove(ended.Id, out var run);
            run.Stop.Dispose();
            Forget();
            StartNext();
        }
    }

    private void Tidy(JobRecord job)
    {
        File.Delete(CheckpointPath(job.Id));
        runner.Release(job.Spec!);
    }

    private void Quietly(Action write)
    {
        try
        {
            write();
        }
        catch (Exception error) when (error is TileEngineException or IOException or UnauthorizedAccessException)
        {
            log.Warning(JobLog.Text(error.Message));
        }
    }
}
