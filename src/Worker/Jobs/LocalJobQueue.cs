using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace TileEngine.Worker.Jobs;

/// <param name="Folder">Where journals go. Nothing is made there before the first job.</param>
/// <param name="RunningMax">How many jobs run at once.</param>
/// <param name="QueuedMax">How many may wait.</param>
/// <param name="Memory">Shared among the running jobs.</param>
internal sealed record JobQueueOptions(string Folder, int RunningMax, int QueuedMax, MemoryBudget Memory);

/// <summary>The jobs of a single server: journalled before they are accepted, and run in order on threads of their own.</summary>
internal sealed class LocalJobQueue(JobQueueOptions options, JobRunner runner, TimeProvider clock, ILogger log)
    : IJobQueue, IDisposable
{
    private const int EndedJobsMax = 1000;

    /// <summary>How often to look for the journal of a server that has stopped.</summary>
    private static readonly TimeSpan AdoptionInterval = TimeSpan.FromSeconds(2);

    /// <summary>Held for every change of state, and while the journal takes it. Reads and progress go round it.</summary>
    private readonly Lock gate = new();
    private readonly ConcurrentDictionary<string, JobRecord> jobs = new();
    private readonly Dictionary<string, (CancellationTokenSource Stop, Task Work)> running = [];
    private JobJournal? journal;
    private ITimer? adoption;
    private string? lastProblem;
    private bool isDraining, isClosed;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        AdoptOrphans();
        adoption = clock.CreateTimer(_ => AdoptOrphans(), null, AdoptionInterval, AdoptionInterval);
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
            adoption?.Dispose();
            journal?.Dispose();
            journal = null;
        }
    }

    private static JobRecord Requeued(JobRecord job) =>
        job.HasEnded ? job : job with { State = JobState.Queued, Progress = null };

    private Task<JobRecord> Locked(Func<JobRecord> change, CancellationToken cancellation) => Threads.RunApart(() =>
    {
        lock (gate)
        {
            return change();
        }
    }, cancellation);

    private JobRecord Get(string id) => jobs.GetValueOrDefault(id) ?? throw JobRecord.Unknown(id);

    private JobJournal Journal()
    {
        if (journal is null)
        {
            if (isClosed)
            {
                throw new TileEngineException(FailureKind.StorageUnavailable, "the server is stopping");
            }

            (journal, var recovered) = JobJournal.Open(options.Folder, Warn);
            foreach (var job in recovered)
            {
                jobs[job.Id] = Requeued(job);
            }

            Forget();
            StartNext();
        }

        return journal;
    }

    private void Record(JobRecord job)
    {
        Journal().Write([job], () => jobs.Values);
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

    private void AdoptOrphans()
    {
        lock (gate)
        {
            if (!isDraining && Directory.Exists(options.Folder))
            {
                LogFailure(() => Journal().AdoptOrphans(Adopt, Warn));
            }
        }
    }

    /// <summary>A crash during an adoption leaves a job in both journals. The record that has come further counts.</summary>
    private void Adopt(IReadOnlyCollection<JobRecord> orphans)
    {
        var news = orphans.Where(job => !jobs.TryGetValue(job.Id, out var own) || (job.HasEnded && own.State == JobState.Queued));
        var adopted = news.Select(Requeued).ToList();
        if (adopted.Count > 0)
        {
            Journal().Write(adopted, () => jobs.Values);
            adopted.ForEach(job => jobs[job.Id] = job);
            Forget();
            StartNext();
        }
    }

    private void StartNext()
    {
        while (!isDraining && running.Count < options.RunningMax && Next() is { } next)
        {
            var (job, stop) = (jobs[next.Id] = next.Started(), new CancellationTokenSource());
            string checkpointPath = Journal().CheckpointPath(job.Id);
            running[job.Id] = (stop, Threads.RunApart(() => Finish(job, Run(job, checkpointPath, stop.Token))));
        }
    }

    /// <summary>Jobs on one image keep their order, so that an export sees the ingest that was submitted before it.</summary>
    private JobRecord? Next()
    {
        var busy = running.Keys.Select(id => jobs[id].Image).ToHashSet();
        return jobs.Values.Where(job => job.State == JobState.Queued && !busy.Contains(job.Image)).MinBy(job => job.SubmitTime);
    }

    private JobChange Run(JobRecord job, string checkpointPath, CancellationToken stop)
    {
        // The store may be slow to answer, so it is asked outside the lock.
        var start = job.Start ?? runner.StartingPointOf(job.Spec!);
        lock (gate)
        {
            job = jobs[job.Id] = jobs[job.Id] with { Start = start };
            LogFailure(() => Record(job));
        }

        var attempt = new JobAttempt(runner, options, log)
        {
            Note = change => jobs.AddOrUpdate(job.Id, job, (_, now) => change(now)),
            CheckpointPath = checkpointPath,
        };
        return attempt.Run(job, job.Spec!, stop)!;
    }

    private void Finish(JobRecord started, JobChange end)
    {
        lock (gate)
        {
            var ended = end(jobs[started.Id]);

            // If the journal cannot take it, the job runs again after a restart, finds its own commit, and needs its files.
            LogFailure(() =>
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
        File.Delete(Journal().CheckpointPath(job.Id));
        runner.Release(job.Spec!);
    }

    private void LogFailure(Action write)
    {
        try
        {
            write();
        }
        catch (Exception error) when (error is TileEngineException or IOException or UnauthorizedAccessException)
        {
            Warn(error.Message);
        }
    }

    private void Warn(string problem)
    {
        if (problem != lastProblem)
        {
            log.Warning(JobLog.Text(lastProblem = problem));
        }
    }
}
