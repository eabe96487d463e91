using System.IO.Hashing;
using System.Text;
using TileEngine.Canvas;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;
using TileEngine.Storage.Versions;

namespace TileEngine.Worker.Jobs;

/// <summary>
/// An ingest that a crash does not set back to the start, and that still makes one version. It works through the scenes
/// in batches and notes after each where the unpublished pages are. Those stay in the store until the image's next commit,
/// so the note holds for as long as the image has not changed.
/// </summary>
internal sealed class ResumableIngest(ImageStore store, IngestRequest request, JobContext context, string checkpointPath)
{
    /// <summary>Each batch rewrites the overviews above it and flushes, so smaller ones would cost more than they save.</summary>
    private const double BatchPixelsMin = 1 << 24, BatchPixelsMax = 1 << 30, BatchesWanted = 32;

    private readonly ImageLog log = store.Versions.Log(request.Image);

    public static IngestResult Run(ImageStore store, IngestRequest request, JobContext context, string checkpointPath)
    {
        context = context with { ScratchFolder = context.ScratchFolder ?? store.ScratchFolder };
        var ingest = new ResumableIngest(store, request, context, checkpointPath);
        var completion = store.Versions.Write(request.Image, ingest.Attempt, context.Cancellation);

        // After a commit this only finds the version by its request id, and it is too late to cancel.
        return completion.Committed
            ? IngestJob.Run(store, request, context with { Cancellation = default })
                with
            { Files = completion.Files, Resampled = completion.Resampled, Levels = completion.Levels }
            : IngestJob.Run(store, request, context);
    }

    private static List<Batch> Batches(ScenePlan plan, CompositeOp op)
    {
        var stacks = plan.Stacks();
        double wanted = Math.Clamp(stacks.Sum(stack => stack.Pixels) / BatchesWanted, BatchPixelsMin, BatchPixelsMax);
        var batches = new List<Batch>();
        foreach (var stack in op == CompositeOp.Under ? Enumerable.Reverse(stacks) : stacks)
        {
            PixelRect[] areas = [.. plan.Scenes.Where(scene => scene.Level == stack.Level).Select(scene => scene.Area)];
            for (int start = 0, end = 0; start < areas.Length; start = end)
            {
                for (double pixels = 0; end < areas.Length && pixels < wanted; end++)
                {
                    pixels += areas[end].Area;
                }

                batches.Add(new Batch(stack, areas, start, end));
            }
        }

        return batches;
    }

    private static ulong Fingerprint(Head head, ScenePlan plan) => XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(
        $"{head.ImageId} {head.Sequence} " + string.Concat(plan.Scenes.Select(scene =>
            $"{scene.Name} {scene.Level} {scene.Area} {File.GetLastWriteTimeUtc(scene.Name).Ticks}\n"))));

    private Completion? Attempt(Transaction transaction)
    {
        var head = transaction.Base;
        var before = head.HasImage ? new ImageSnapshot(log, head, log.ReadManifest(head, head.Version), store.Cache) : null;

        // The plain ingest knows what to say to a repeat, a conflict or a wrong operation.
        if (request is { Op: CompositeOp.Erase } or { RequestId: null } || (request.Op == CompositeOp.In && before is null)
            || (request.ExpectedVersion ?? head.Version) != head.Version
            || (before is not null && store.History(request.Image).Take(1000)
                .Any(version => version.Manifest.RequestId == request.RequestId)))
        {
            return new Completion(Committed: false, 0, 0, []);
        }

        using var plan = ScenePlan.Create(request.Inputs, request.Options, before, context, singlePass: true);
        string names = string.Join(' ', plan.Scenes.Take(3).Select(scene => Path.GetFileName(scene.Name)));
        var manifest = Build(transaction, before, plan) with
        {
            Description = $"ingest {names}{(plan.Scenes.Count > 3 ? $" and {plan.Scenes.Count - 3} more" : "")}",
            RequestId = request.RequestId,
        };
        context.Cancellation.ThrowIfCancellationRequested();
        return transaction.TryCommit(manifest) is null
            ? null
            : new Completion(Committed: true, plan.FileCount, plan.ResampledCount,
                [.. plan.Scenes.Select(scene => scene.Level).Distinct().Order()]);
    }

    private Manifest Build(Transaction transaction, ImageSnapshot? image, ScenePlan plan)
    {
        var (segments, fingerprint) = (transaction.Segments, Fingerprint(transaction.Base, plan));

        // In a spline basis, compositing is approximate, and the edges of batches would show.
        List<ITileSource> batches = plan.Format.Basis == Basis.Haar ? [.. Batches(plan, request.Op)]
            : request.Op == CompositeOp.Under ? [.. Enumerable.Reverse(plan.Stacks())]
            : [.. plan.Stacks()];
        int done = 0;
        if (IngestCheckpoint.Load(checkpointPath) is { } saved && saved.Fingerprint == fingerprint
            && saved.Segments.All(segment => log.Blobs.Exists($"{log.Folder}/{segment.Name}")))
        {
            segments.Adopt(saved.Segments, saved.Bytes);
            (image, done) = (new ImageSnapshot(log, transaction.Base, saved.Manifest, store.Cache), saved.Batches);
            context.Warn($"resumed after a restart, with {done} of {batches.Count} batches of scenes done");
        }

        for (; done < batches.Count; done++)
        {
            var options = EditOptions.For(
                context, "") with
            { Progress = share => context.Report(new("ingesting", (done + share) / batches.Count)) };
            var editor = new ImageEditor(store, log, transaction, image, options);
            if (done == 0 && request.Op != CompositeOp.In)
            {
                plan.Prepare(editor);
            }

            editor.Composite(batches[done], request.Op);
            var manifest = editor.Finish() with { Id = Guid.NewGuid(), Time = DateTimeOffset.UtcNow };
            var state = ImageState.Read(manifest.State);
            manifest = manifest with
            {
                State = (state with { Changed = state.Changed.Union(done > 0 ? image!.ChangedArea : default) }).ToBytes(),
            };
            image = new ImageSnapshot(log, transaction.Base, manifest, store.Cache);
            if (done + 1 < batches.Count)
            {
                segments.Flush();
                new IngestCheckpoint(fingerprint, done + 1, manifest, [.. segments.Segments], segments.BytesWritten)
                    .Save(checkpointPath);
            }
        }

        return image!.Manifest;
    }

    private sealed record Completion(bool Committed, int Files, int Resampled, int[] Levels);

    /// <summary>
    /// The tiles that some scenes touch and no earlier batch did, each made from all the scenes, so that none is written twice.
    /// </summary>
    private sealed class Batch(SceneStack stack, PixelRect[] areas, int start, int end) : ITileSource
    {
        private RectIndex Own => field ??= new RectIndex(areas[start..end].Select(WholeTiles));

        private RectIndex Earlier => field ??= new RectIndex(areas[..start].Select(WholeTiles).Where(Own.Area.Intersects));

        public int Level => stack.Level;

        public PixelRect Area => Own.Area.Intersect(stack.Area);

        public bool Touches(PixelRect area) => Own.Touches(area) && stack.Touches(area);

        public Raster? ReadTile(long x, long y) =>
            PixelRect.OfTile(x, y) is var tile && Own.Touches(tile) && !Earlier.Touches(tile) ? stack.ReadTile(x, y) : null;

        private static PixelRect WholeTiles(PixelRect area) => area.Tiles().Coarser(-8);
    }
}
