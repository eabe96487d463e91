using System.Collections.Concurrent;
using TileEngine.Canvas;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic;
using TileEngine.Mosaic.Stages;
using TileEngine.Storage;
using TileEngine.Worker.Jobs;

namespace TileEngine.Worker.Distribution;

/// <summary>A job as one worker holds it open between tasks: its files, its plan and their caches. Thread-safe.</summary>
internal sealed class RunSession : IDisposable
{
    public const int WarningsMax = 100;

    private readonly ImageStore store;
    private readonly JobContext context;
    private readonly SharedResults results;
    private readonly ConcurrentQueue<string> warnings = new();
    private readonly string image;
    private readonly OpenMosaic? mosaic;
    private readonly ScenePlan? plan;
    private readonly OpenComposite? composite;
    private readonly IReadOnlyList<ITileSource> sources = [];

    /// <param name="store">Shared with the coordinator.</param>
    /// <param name="first">Any task of the run.</param>
    /// <param name="memory">For the session, and for each of its tasks.</param>
    /// <param name="guard">Gives the <see cref="JobContext.CheckInputPath"/> for the names that the client gave.</param>
    public RunSession(ImageStore store, RemoteTask first, MemoryBudget memory, Func<IEnumerable<string>, Action<string>?> guard)
    {
        (this.store, results) = (store, new SharedResults(store.Versions.Blobs, first.Run, memory));
        results.Follow(first.Results);
        var job = RunDescription.FromJson(results.LoadArray<byte>(RunDescription.Key));
        image = job.Image;
        context = new JobContext
        {
            Memory = memory,
            ScratchFolder = store.ScratchFolder,
            CheckInputPath = guard(job.ClientNames),
            Warn = Warn,
        }.WithBuckets();
        var before = job.BaseVersion is { } version ? store.Get(image, version) : null;
        if (job.Release != RunDescription.ThisRelease)
        {
            throw new TileEngineException(
                FailureKind.Conflict, $"it runs release {RunDescription.ThisRelease}, and the job {job.Release}");
        }

        if (before?.Id != job.BaseId)
        {
            throw new TileEngineException(FailureKind.NotFound, $"image '{image}' was replaced during the job");
        }

        if (MeasureInputs(job) != job.Fingerprint)
        {
            throw new TileEngineException(FailureKind.BadInput, "the input files are not those that the job began with");
        }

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

        // The coordinator has opened the same files, and has said all this.
        warnings.Clear();
    }

    public TaskReply Run(RemoteTask task, CancellationToken cancellation)
    {
        results.Follow(task.Results);
        using var writer = new ByteWriter();
        if (task.Subtree is { } subtree)
        {
            var level = mosaic?.Pipeline!.Levels.Single(level => level.Level == subtree.Level);
            var source = level is null ? sources.Single(each => each.Level == subtree.Level)
                : subtree.SourceOperation.Op is null ? level.BackdropChanges
                : level.Pixels;
            subtree.Run(store, image, source, context with { Cancellation = cancellation }).Write(writer);
        }
        else
        {
            int threads = context.Memory.ThreadsFor(task.BytesEach);
            Workers.ForEach(task.Keys, threads, key => mosaic!.Pipeline!.RunTask(key, cancellation), cancellation);
            Array.ForEach(results.HandOver(task.Keys), place => place.Write(writer));
        }

        return new TaskReply(writer.Written.ToArray(), [.. warnings]);
    }

    public void Dispose()
    {
        mosaic?.Dispose();
        plan?.Dispose();
        composite?.Dispose();
        results.Dispose();
    }

    private ulong MeasureInputs(RunDescription job)
    {
        try
        {
            return job.MeasureInputs(context);
        }
        catch (TileEngineException error) when (job.ClientNames.Any(FileSets.IsReference))
        {
            const string Problem = "it does not share the --state folder that holds the uploaded files";
            throw new TileEngineException(error.Kind, Problem, error);
        }
    }

    private void Warn(string warning)
    {
        if (warnings.Count < WarningsMax && !warnings.Contains(warning))
        {
            warnings.Enqueue(warning);
        }
    }
}
