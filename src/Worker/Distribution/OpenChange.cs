using TileEngine.Canvas;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic;
using TileEngine.Storage;
using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Worker.Distribution;

/// <summary>
/// An ingest, a mosaic or a composite on a worker. It is planned from the coordinator's facts, so a scene's files are opened, and
/// checked against those, only when a task reads its pixels. Thread-safe.
/// </summary>
internal sealed class OpenChange : IDisposable
{
    private readonly ImageStore store;
    private readonly JobRun run;
    private readonly JobContext context;
    private readonly SharedResults results;
    private readonly string image;
    private readonly OpenMosaic? mosaic;
    private readonly ScenePlan? plan;
    private readonly OpenComposite? composite;
    private readonly IReadOnlyList<ITileSource> sources = [];

    public OpenChange(ImageStore store, JobRun run, ResultIndex published, JobContext context)
    {
        (this.store, this.run, results) = (store, run, new SharedResults(store.Versions.Blobs, run.Name, context.Memory));
        results.Follow(published);
        var (job, facts) = RunDescription.Load(results);
        (image, this.context) = (job.Image, context = context with { Facts = facts });
        var before = job.BaseVersion is { } version ? store.Get(image, version) : null;
        if (before?.Id != job.BaseId)
        {
            throw new TileEngineException(FailureKind.NotFound, $"image '{image}' was replaced during the job");
        }

        using var files = new RasterFiles(context);
        job.OtherFiles.ToList().ForEach(file => file.Stamp!.Require(file.Location, files));
        if (job.Ingest is { } ingest)
        {
            plan = ScenePlan.Create(ingest.Inputs, ingest.Options, before, context, singlePass: true);
            sources = plan.Stacks();
        }
        else if (job.Composite is { } request)
        {
            composite = new OpenComposite(request, before, context);
            sources = composite.Levels;
        }
        else
        {
            mosaic = OpenMosaic.Follow(job.Mosaic!, before, results, context);
        }
    }

    public byte[] Run(RemoteTask task, CancellationToken cancellation)
    {
        results.Follow(task.Results);
        using var writer = new ByteWriter();
        if (task.Subtree is { } subtree)
        {
            var level = mosaic?.Pipeline!.Levels.Single(level => level.Level == subtree.Level);
            var source = level is null ? sources.Single(each => each.Level == subtree.Level)
                : subtree.SourceOperation.Op is null ? level.BackdropChanges
                : level.Pixels;
            var result = subtree.Run(store, image, source, run.Tag, context with { Cancellation = cancellation });
            DeleteIfEnded(result.Segments);
            result.Write(writer);
        }
        else
        {
            int threads = context.Memory.ThreadsFor(task.BytesEach);
            Workers.ForEach(task.Keys, threads, key => mosaic!.Pipeline!.RunTask(key, cancellation), cancellation);
            Array.ForEach(results.HandOver(task.Keys), place => place.Write(writer));
        }

        return writer.Written.ToArray();
    }

    public void Dispose()
    {
        mosaic?.Dispose();
        plan?.Dispose();
        composite?.Dispose();
        results.Dispose();
    }

    /// <summary>A sweep that came before the segments were there has missed them.</summary>
    private void DeleteIfEnded(SegmentId[] segments)
    {
        if (!run.IsOpen)
        {
            var log = store.Versions.Log(image);
            Array.ForEach(segments, segment => log.Blobs.DeleteQuietly(log.Pages.KeyOf(segment)));
            throw JobRun.Ended();
        }
    }
}
