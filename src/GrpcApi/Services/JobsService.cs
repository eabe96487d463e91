using Grpc.Core;
using Microsoft.Extensions.Hosting;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Serving;
using TileEngine.V1;
using TileEngine.Worker.Jobs;

namespace TileEngine.GrpcApi.Services;

internal sealed class JobsService(
    IJobQueue queue, ImageCatalog catalog, Gates gates, PrivatePaths privatePaths, IHostApplicationLifetime lifetime)
    : Jobs.JobsBase
{
    public override Task<Job> SubmitJob(SubmitJobRequest request, ServerCallContext context) =>
        Submit(request, context.CancellationToken);

    public override Task<Job> GetJob(GetJobRequest request, ServerCallContext context) =>
        Get(request.Id, context.CancellationToken);

    public override Task<ListJobsResponse> ListJobs(ListJobsRequest request, ServerCallContext context) =>
        List(request, context.CancellationToken);

    public override Task<Job> CancelJob(CancelJobRequest request, ServerCallContext context) =>
        Cancel(request.Id, context.CancellationToken);

    public override async Task WatchJob(
        WatchJobRequest request, IServerStreamWriter<Job> responseStream, ServerCallContext context)
    {
        // While the server drains, a running job's watcher stays to hear its end. A waiting job will not start here.
        using var end = CancellationTokenSource.CreateLinkedTokenSource(context.CancellationToken);
        using var waiting = new CancellationTokenSource();
        using var whileWaiting =
            lifetime.ApplicationStopping.Register(() => end.CancelAfter(waiting.IsCancellationRequested ? Timeout.Infinite : 0));
        await foreach (var job in queue.WatchAsync(request.Id, end.Token))
        {
            if (job.State != Worker.Jobs.JobState.Queued)
            {
                await waiting.CancelAsync();
            }

            await responseStream.WriteAsync(Tell(job), end.Token);
        }
    }

    public async Task<Job> Submit(SubmitJobRequest request, CancellationToken cancellation)
    {
        using var turn = await gates.Submissions.EnterAsync(cancellation);
        return Tell(await queue.SubmitAsync(request.ToSpec(), request.RequestId.OrNull(), cancellation));
    }

    public async Task<Job> Get(string id, CancellationToken cancellation) => Tell(await queue.GetAsync(id, cancellation));

    public async Task<Job> Cancel(string id, CancellationToken cancellation)
    {
        using var turn = await gates.Submissions.EnterAsync(cancellation);
        return Tell(await queue.CancelAsync(id, cancellation));
    }

    public async Task<ListJobsResponse> List(ListJobsRequest request, CancellationToken cancellation)
    {
        var (jobs, next) = (await queue.ListAsync(cancellation)).OrderByDescending(Position, StringComparer.Ordinal)
            .Where(job => request.PageToken.Length == 0 || string.CompareOrdinal(Position(job), request.PageToken) < 0)
            .Page(request.PageSize, Position);
        return new ListJobsResponse
        {
            Jobs = { jobs.Select(job => Tell(job with { Result = null, Warnings = [] })) },
            NextPageToken = next,
        };

        static string Position(JobRecord job) => $"{job.SubmitTime.UtcTicks:d19}{job.Id}";
    }

    /// <summary>Whoever hears that a job has just succeeded must find its version in the next tile.</summary>
    private Job Tell(JobRecord job)
    {
        if (DateTimeOffset.UtcNow - job.EndTime < TimeSpan.FromSeconds(2))
        {
            catalog.NoteChange();
        }

        return WithoutPrivatePaths(job.ToMessage());
    }

    private Job WithoutPrivatePaths(Job job)
    {
        job.Error?.Message = privatePaths.Hide(job.Error.Message);
        for (int i = 0; i < job.Warnings.Count; i++)
        {
            job.Warnings[i] = privatePaths.Hide(job.Warnings[i]);
        }

        foreach (var image in job.Compact?.Images ?? [])
        {
            image.Error = privatePaths.Hide(image.Error);
        }

        foreach (var file in job.Verify?.Images.SelectMany(image => image.Damage) ?? [])
        {
            (file.File, file.Message) = (privatePaths.Hide(file.File), privatePaths.Hide(file.Message));
        }

        return job;
    }
}
