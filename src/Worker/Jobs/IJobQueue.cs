using System.Runtime.CompilerServices;
using Microsoft.Extensions.Hosting;

namespace TileEngine.Worker.Jobs;

/// <summary>
/// All that the API knows of how jobs are kept and where they run. An unknown id is <see cref="FailureKind.NotFound"/>.
/// </summary>
internal interface IJobQueue : IHostedService
{
    /// <summary>Returns once the job would survive a crash. A request id that is remembered returns its job instead.</summary>
    Task<JobRecord> SubmitAsync(JobSpec spec, string? requestId, CancellationToken cancellation);

    Task<JobRecord> GetAsync(string id, CancellationToken cancellation);

    /// <summary>Every job that is remembered, in no order.</summary>
    Task<IReadOnlyList<JobRecord>> ListAsync(CancellationToken cancellation);

    /// <summary>Asks a job to stop, and returns it as it is then.</summary>
    Task<JobRecord> CancelAsync(string id, CancellationToken cancellation);

    /// <summary>The job now and whenever it has changed, at most twenty times a second, until it has ended.</summary>
    async IAsyncEnumerable<JobRecord> WatchAsync(string id, [EnumeratorCancellation] CancellationToken cancellation)
    {
        for (JobRecord? last = null; ; await Task.Delay(50, cancellation))
        {
            var job = await GetAsync(id, cancellation);
            if ((job.State, job.Progress, job.Warnings.Count) != (last?.State, last?.Progress, last?.Warnings.Count))
            {
                yield return last = job;
            }

            if (job.HasEnded)
            {
                yield break;
            }
        }
    }
}
