using TileEngine.Canvas;
using TileEngine.Worker.Distribution;
using TileEngine.Worker.Ingest;
using TileEngine.Worker.Jobs;
using TileEngine.Worker.Mosaic;

namespace TileEngine.Cluster.Jobs;

/// <summary>Runs one job as a single server would, with the whole cluster as the crew of an ingest or a mosaic.</summary>
internal sealed class SharedJobRunner : JobRunner
{
    private readonly ImageStore store;
    private readonly Func<RunDescription, CrewSource> hire;

    public SharedJobRunner(ImageStore store, JobPaths paths, ITaskPool pool, string id, JobSpec submitted) : base(store, paths) =>
        (this.store, hire) = (store, job => SharedCrew.For(store, pool, id, job with { ClientNames = [.. submitted.Inputs] }));

    protected override JobResult RunResolved(JobSpec spec, JobContext context, string? checkpointPath) => spec switch
    {
        { Ingest: { } ingest } => new() { Ingest = IngestJob.Run(store, ingest, context, hire(new() { Ingest = ingest })) },
        { Mosaic: { } mosaic } => new() { Mosaic = MosaicJob.Run(store, mosaic, context, hire(new() { Mosaic = mosaic })) },
        _ => base.RunResolved(spec, context, checkpointPath),
    };
}
