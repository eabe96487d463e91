using Microsoft.Extensions.Logging;

namespace TileEngine.Worker.Jobs;

/// <summary>A change to a job's record, to be applied to whatever the record is by then.</summary>
internal delegate JobRecord JobChange(JobRecord now);

/// <summary>One run of a job, on a single server or on a node of a cluster. Their queues only keep its record.</summary>
internal sealed class JobAttempt(JobRunner runner, JobQueueOptions options, ILogger log)
{
    /// <summary>A job that keeps killing its server must not do so for ever.</summary>
    private const int AttemptsMax = 10;

    private const double ProgressStep = 0.002;

    /// <summary>Takes progress and warnings, from any thread. They need not be durable.</summary>
    public required Action<JobChange> Note { get; init; }

    /// <summary>A file in which the job may note its progress for the next attempt.</summary>
    public string? CheckpointPath { get; init; }

    /// <summary>While this holds, a failure is not the job's end: the job is to run again elsewhere.</summary>
    public Func<bool> IsAbandoned { get; init; } = () => false;

    /// <summary>Runs on the caller's thread. Returns how the record is to end, or null if the attempt was abandoned.</summary>
    /// <param name="job">With this attempt counted, and its starting point durable.</param>
    /// <param name="spec">The work.</param>
    /// <param name="stop">Cancels it.</param>
    public JobChange? Run(JobRecord job, JobSpec spec, CancellationToken stop)
    {
        var context = new JobContext
        {
            Memory = new MemoryBudget(Math.Max(MemoryBudget.MinimumBytes, options.Memory.TotalBytes / options.RunningMax)),
            Report = progress => Note(now => IsNews(progress, now.Progress) ? now with { Progress = progress } : now),
            Warn = warning => Note(now => now.Warned(warning)),

            // A cancelled job still runs, since it may have committed before a crash, and then it has succeeded.
            Cancellation = job.CancelRequested ? new CancellationToken(canceled: true) : stop,
        };
        try
        {
            if (job.Attempts > AttemptsMax)
            {
                throw TileEngineException.Limit($"a server stopped {AttemptsMax} times while running this job");
            }

            using var interruption = new Interruption(job.CancelRequested ? CancellationToken.None : stop);
            var result = runner.Run(job, spec, context, CheckpointPath);
            return now => now.Succeeded(result);
        }
        catch (Exception) when (IsAbandoned())
        {
            return null;
        }
        catch (OperationCanceledException) when (context.Cancellation.IsCancellationRequested)
        {
            return now => now.Cancelled();
        }
        catch (Exception error)
        {
            log.JobFailed(error is TileEngineException ? null : error, job.Id, JobLog.Text(error.Message));
            return now => now.Failed(error);
        }
    }

    private static bool IsNews(JobProgress progress, JobProgress? known) =>
        known is not var (stage, fraction) || stage != progress.Stage || Math.Abs(fraction - progress.Fraction) >= ProgressStep;
}
