using System.Collections.Concurrent;
using TileEngine.Canvas;
using TileEngine.Canvas.Distribution;
using TileEngine.Imaging;
using TileEngine.Imaging.Scenes;
using TileEngine.Imaging.Scenes.Sources;
using TileEngine.Mosaic;
using TileEngine.Mosaic.Stages;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Worker.Distribution;

/// <summary>The coordinator's side of a job whose heavy parts run as tasks on a pool of machines.</summary>
internal sealed class PoolExecutor : MosaicExecutor, IStageRunner
{
    /// <summary>With a few tasks for each place in the pool, none waits long for the last.</summary>
    private const int TasksPerPlace = 3;

    /// <summary>A stage's own tasks take milliseconds, so they travel in batches of a few CPU seconds.</summary>
    private const int BatchMax = 512;

    /// <summary>Fewer than this are done sooner than they are sent.</summary>
    private const int StageTasksMin = 3;

    private readonly ImageStore store;
    private readonly ITaskPool pool;
    private readonly JobContext context;
    private readonly string run;
    private readonly long baseSequence;
    private readonly SharedResults results;
    private readonly ConcurrentDictionary<string, bool> warned = new();

    private PoolExecutor(
        ImageStore store, ITaskPool pool, string owner, RunDescription job, ImageEditor editor, JobContext context)
        : base(editor, context)
    {
        (this.store, this.pool, this.context, run) = (store, pool, context, $"{owner}-{Guid.NewGuid():N}");

        // If the head has moved on since the edit began, the edit can no longer commit, and its segments' names do not matter.
        baseSequence = store.Versions.Log(job.Image).Latest().Sequence;
        var system = editor.Base is null ? null : ImageProperties.Read(editor.Base.Properties).Crs;
        job = job with { BaseVersion = editor.Base?.Version, BaseId = editor.Base?.Id };
        job = job with { BaseSystem = system is null ? null : StoredCrs.Of(system) };
        job = job with { Fingerprint = job.MeasureInputs(context) };
        results = new SharedResults(store.Versions.Blobs, run, context.Memory) { IsCoordinator = true };
        results.Save(RunDescription.Key, job.ToJson());
    }

    public override IStageResults Results => results;

    public override IStageRunner Stages => this;

    /// <param name="store">Shared with the pool.</param>
    /// <param name="pool">Where tasks run.</param>
    /// <param name="owner">Starts the names of the job's runs, so that what a crash leaves can be traced to it.</param>
    /// <param name="job">The request.</param>
    public static ExecutorFactory<MosaicExecutor> For(ImageStore store, ITaskPool pool, string owner, RunDescription job) =>
        (editor, context) => new PoolExecutor(store, pool, owner, job, editor, context);

    public static string OwnerOf(string run) => run.Split('-')[0];

    public void Run(MosaicPipeline pipeline, TaskStage stage, JobContext job)
    {
        if (stage.Count < StageTasksMin)
        {
            base.Stages.Run(pipeline, stage, job);
            return;
        }

        int size = Math.Clamp(stage.Count / (TasksPerPlace * pool.Width), 1, BatchMax);
        var pattern = new RemoteTask(run, results.Publish()) { Stage = stage.Name, BytesEach = stage.TaskBytes };
        int batches = (stage.Count + size - 1) / size;
        RunAll(batches, Batch, fraction => job.Report(new JobProgress(stage.Title, fraction)), (number, places) =>
        {
            var reader = new ByteReader(places);
            foreach (var key in Batch(number).Keys)
            {
                results.Enter(key, Slot.Read(ref reader));
            }
        });

        RemoteTask Batch(int number) =>
            pattern with { First = stage.First + (number * size), Count = Math.Min(size, stage.Count - (number * size)) };
    }

    public override void Composite(ITileSource source, CompositeOp op) => Write(source, new SourceOperation(op));

    public override void AddColour(ITileSource source) => Write(source, SourceOperation.AddColour);

    public override void Dispose()
    {
        base.Dispose();
        results.Dispose();
        pool.Release(run);
        try
        {
            RunFiles.Sweep(store.Versions.Blobs, name => name == run);
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            // A later sweep takes them.
        }
    }

    private void Write(ITileSource source, SourceOperation operation)
    {
        if (!SplitWrite.CanSplit(Editor, source))
        {
            operation.ApplyHere(Editor, source);
            return;
        }

        using var write = new SplitWrite(Editor, baseSequence, source, operation, TasksPerPlace * pool.Width);
        var pattern = new RemoteTask(run, results.Publish());
        RunAll(
            write.Count,
            number => pattern with { Subtree = write.Task(number) },
            fraction => Editor.Draft.Job.Report(new JobProgress("writing", fraction)),
            (number, result) => write.Accept(number, result));
        write.Finish();
    }

    private void RunAll(int count, Func<int, RemoteTask> task, Action<double> report, Action<int, byte[]> accept)
    {
        int done = 0;
        report(0);
        pool.Run(count, task, (number, reply) =>
        {
            accept(number, reply.Result);
            reply.Warnings.ToList().ForEach(WarnOnce);
            report((double)Interlocked.Increment(ref done) / count);
        }, context with { Warn = WarnOnce });
    }

    private void WarnOnce(string warning)
    {
        if (warned.Count < RunSession.WarningsMax && warned.TryAdd(warning, true))
        {
            context.Warn(warning);
        }
    }
}
