using TileEngine.Canvas;
using TileEngine.Imaging;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Ingest;
using TileEngine.Mosaic;
using TileEngine.Mosaic.Stages;
using TileEngine.Worker.Distribution;
using TileEngine.Worker.Jobs;

namespace TileEngine.Cluster.Jobs;

/// <summary>Runs one job as a single server would, with the whole cluster as the executor of any that adds scenes.</summary>
internal sealed class SharedJobRunner : JobRunner
{
    private readonly ImageStore store;
    private readonly Func<RunDescription, ExecutorFactory<MosaicExecutor>> executorsFor;

    public SharedJobRunner(ImageStore store, JobPaths paths, ITaskPool pool, string id, JobSpec submitted) : base(store, paths)
    {
        this.store = store;
        executorsFor = job => PoolExecutor.For(store, pool, id, job with { ClientNames = [.. submitted.Inputs] });
    }

    protected override JobResult RunResolved(JobSpec spec, JobContext context, string? checkpointPath) => spec switch
    {
        { Ingest: { } ingest } =>
            new() { Ingest = IngestJob.Run(store, ingest, context, executorsFor(new() { Ingest = ingest })) },
        { Mosaic: { } mosaic } =>
            new() { Mosaic = MosaicJob.Run(store, mosaic, context, executorsFor(new() { Mosaic = mosaic })) },
        { Composite: { } composite } =>
            new() { Composite = CompositeJob.Run(store, composite, context, executorsFor(new() { Composite = composite })) },
        _ => base.RunResolved(spec, context, checkpointPath),
    };
}
