using System.IO.Hashing;
using System.Text;
using TileEngine.Canvas;
using TileEngine.Canvas.Distribution;
using TileEngine.Mosaic;
using TileEngine.Mosaic.Stages;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Worker.Distribution;

/// <summary>The coordinator's side of one try at a change, whose heavy parts run as tasks on a pool of machines.</summary>
/// <remarks>
/// A task's key covers all that its result depends on: the request, the facts about the inputs, what the coordinator has worked
/// out itself, and what it can see of the image. Work is cut into tasks by the charter, so that each try cuts it alike.
/// </remarks>
internal sealed class PoolExecutor : MosaicExecutor, IStageRunner
{
    /// <summary>A stage's own tasks take milliseconds, so they travel in batches of a few CPU seconds.</summary>
    private const int BatchMax = 512;

    /// <summary>About what the tiles above a subtree take, for each plane.</summary>
    private const long AncestorBytes = 2 << 20;

    private readonly PoolJob pool;
    private readonly RunDescription description;
    private readonly JobContext context;
    private readonly string session;
    private readonly SharedResults results;
    private UInt128? inputs;
    private string? surroundings;

    public PoolExecutor(PoolJob pool, RunDescription job, ImageEditor editor, JobContext context) : base(editor, context)
    {
        (this.pool, description, this.context, session) = (pool, job, context, pool.NewSession());
        results = new SharedResults(pool.Store.Versions.Blobs, pool.Run.Name, context.Memory) { IsCoordinator = true };
    }

    public override IStageResults Results => results;

    public override IStageRunner Stages => this;

    private int TasksWanted => PoolJob.TasksPerPlace * pool.Charter.Width;

    public void Run(MosaicPipeline pipeline, TaskStage stage, JobContext job)
    {
        surroundings ??= Surroundings.Of(pipeline.Inputs, pool.Store, Editor.Base, pool.Charter.FirstVersion);
        if (stage.Count < PoolJob.TasksMin)
        {
            base.Stages.Run(pipeline, stage, job);
            return;
        }

        int size = Math.Clamp(stage.Count / TasksWanted, 1, BatchMax);
        var (pattern, basis) = Publish();
        pattern = pattern with { Stage = stage.Name, BytesEach = stage.TaskBytes };
        pool.RunAll(new PoolTasks((stage.Count + size - 1) / size, Batch, Accept)
        {
            KeyOf = number => KeyOf($"{basis} {stage.Name} {Batch(number).First} {Batch(number).Count}"),
            Report = fraction => job.Report(new JobProgress(stage.Title, fraction)),
        }, context);

        RemoteTask Batch(int number) =>
            pattern with { First = stage.First + (number * size), Count = Math.Min(size, stage.Count - (number * size)) };

        void Accept(int number, byte[] places)
        {
            var reader = new ByteReader(places);
            foreach (var key in Batch(number).Keys)
            {
                results.Enter(key, Slot.Read(ref reader));
            }
        }
    }

    public override void Composite(ITileSource source, CompositeOp op) => Write(source, new SourceOperation(op));

    public override void AddColour(ITileSource source) => Write(source, SourceOperation.AddColour);

    public override void Dispose()
    {
        base.Dispose();
        results.Dispose();
        pool.Release(session);
    }

    private static UInt128 KeyOf(string text) => XxHash128.HashToUInt128(Encoding.UTF8.GetBytes(text));

    /// <summary>Gives a task that leads to all results so far, and a digest of all that decided them.</summary>
    private (RemoteTask Pattern, string Basis) Publish()
    {
        inputs ??= description.Publish(Editor.Base, results, context);
        return (new RemoteTask(session) { Results = results.Publish() }, $"{inputs} {surroundings} {results.Digest}");
    }

    private void Write(ITileSource source, SourceOperation operation)
    {
        if (!SplitWrite.CanSplit(Editor, source))
        {
            operation.ApplyHere(Editor, source);
            return;
        }

        using var write = new SplitWrite(Editor, source, operation, TasksWanted);
        var ((pattern, basis), head, segments) = (Publish(), Editor.Transaction.Base, SegmentsInStore());
        pool.RunAll(new PoolTasks(write.Count, number => pattern with { Subtree = write.Task(number) }, Accept)
        {
            // A compaction begins an epoch, and deletes the segments of the ones before.
            KeyOf = number => KeyOf($"{basis} {head.Epoch} {head.CopyMark} {write.DigestOf(number)}"),
            KeyBytes = AncestorBytes * Editor.Draft.Image.Shape.Planes,
            TryAcceptEarlier = (number, result) => write.TryAcceptEarlier(number, result, segments.Contains),
            Report = fraction => Editor.Draft.Job.Report(new JobProgress("writing", fraction)),
        }, context);
        write.Finish();

        void Accept(int number, byte[] result) => write.Accept(number, result);
    }

    private HashSet<SegmentId> SegmentsInStore()
    {
        var log = pool.Store.Versions.Log(description.Image);
        var keys = pool.HasNotes ? log.Blobs.ListKeys(log.Folder, SegmentId.NamePrefix) : [];
        return [.. keys.Select(SegmentId.FromKey).OfType<SegmentId>()];
    }
}
