using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Ingest;

/// <summary>Adds files to an image, pixel for pixel, in one version.</summary>
internal sealed class IngestJob(IngestRequest request, JobContext context, string? checkpointPath)
{
    /// <summary>The shares of the pixels that are done, and that are being written. They make one bar of many passes.</summary>
    private double doneShare, currentShare;

    /// <summary>Stays empty if an earlier try of the request was committed.</summary>
    private IngestResult result = new();

    /// <param name="store">Holds the image.</param>
    /// <param name="request">The work.</param>
    /// <param name="context">Gives memory, progress and cancellation.</param>
    /// <param name="executors">By default the work is done on this machine.</param>
    /// <param name="checkpointPath">A file in which to note the progress, for the next attempt after a crash.</param>
    public static IngestResult Run(
        ImageStore store, IngestRequest request, JobContext context,
        ExecutorFactory<IEditExecutor>? executors = null, string? checkpointPath = null)
    {
        if (request.Op is not (CompositeOp.Over or CompositeOp.Under or CompositeOp.In))
        {
            throw TileEngineException.Invalid("files can be ingested over, under or in an image");
        }

        if (request.Op == CompositeOp.In)
        {
            // "In" paints only where there is paint, so it needs an image.
            store.Get(request.Image);
        }

        context = context with { ScratchFolder = context.ScratchFolder ?? store.ScratchFolder };
        var job = new IngestJob(request, context, checkpointPath);
        var options = EditOptions.For(context, "ingesting") with
        {
            ExpectedVersion = request.ExpectedVersion,
            RequestId = request.RequestId,
            Progress = job.Report,
        };
        string description = "ingest " + InputNames.Briefly(request.Inputs);
        var image = store.Edit(request.Image, description, editor => job.Write(editor, executors), options);
        return job.result.In(image);
    }

    private void Report(double fraction) => context.Report(new JobProgress("ingesting", doneShare + (fraction * currentShare)));

    private void Write(ImageEditor editor, ExecutorFactory<IEditExecutor>? executors)
    {
        using var plan = ScenePlan.Create(request.Inputs, request.Options, editor.Base, context, singlePass: true);
        using var executor = executors?.Invoke(editor, context) ?? new LocalEditExecutor(editor);
        if (request.Op != CompositeOp.In)
        {
            plan.Prepare(editor);
        }

        var (passes, checkpoint) = (Passes(plan), checkpointPath is null ? null : new CheckpointFile(checkpointPath, plan));
        int done = checkpoint?.Resume(editor) ?? 0;
        if (done > 0)
        {
            context.Warn($"resumed after a restart, with {done} of {passes.Count} batches of scenes done");
        }

        double pixels = passes.Sum(pass => pass.Pixels);
        for (doneShare = passes.Take(done).Sum(pass => pass.Pixels) / pixels; done < passes.Count; doneShare += currentShare)
        {
            currentShare = passes[done].Pixels / pixels;
            executor.Composite(passes[done].Source, request.Op);
            if (++done < passes.Count)
            {
                checkpoint?.Save(editor, done);
            }
        }

        int[] levels = [.. passes.Select(pass => pass.Source.Level).Distinct().Order()];
        result = new IngestResult { Files = plan.FileCount, Resampled = plan.ResampledCount, Levels = levels };
    }

    private List<(ITileSource Source, double Pixels)> Passes(ScenePlan plan)
    {
        // Either way, finer files end up over coarser ones.
        var stacks = plan.Stacks();
        if (request.Op == CompositeOp.Under)
        {
            stacks.Reverse();
        }

        // In a spline basis, compositing is approximate, and the edges of batches would show.
        return checkpointPath is not null && plan.Format.Basis == Basis.Haar
            ? [.. SceneBatch.Of(plan, stacks).Select(batch => (batch, batch.Pixels))]
            : [.. stacks.Select(stack => (stack, stack.Pixels))];
    }
}
