using TileEngine.Canvas;
using TileEngine.Worker.Distribution;
using TileEngine.Worker.Jobs;

namespace TileEngine.Cluster.Jobs;

/// <summary>Runs one job as a single server would, with the whole cluster for its tasks.</summary>
internal sealed class SharedJobRunner(ImageStore store, JobPaths paths, PoolJob job) : JobRunner(store, paths)
{
    /// <inheritdoc cref="PoolJob.End"/>
    public void End() => job.End();

    protected override JobResult RunResolved(JobSpec spec, JobContext context, string? checkpointPath) => spec switch
    {
        { Ingest: { } ingest } => new() { Ingest = job.Ingest(ingest, context) },
        { Mosaic: { } mosaic } => new() { Mosaic = job.Mosaic(mosaic, context) },
        { Composite: { } composite } => new() { Composite = job.Composite(composite, context) },
        _ => base.RunResolved(spec, job.Share(context), checkpointPath),
    };
}
