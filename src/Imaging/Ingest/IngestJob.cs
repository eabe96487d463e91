using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Ingest;

/// <summary>Adds files to an image, pixel for pixel, in one version.</summary>
internal static class IngestJob
{
    public static IngestResult Run(
        ImageStore store, IngestRequest request, JobContext context, ExecutorFactory<IEditExecutor>? executors = null)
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

        var (files, resampled, levels) = (0, 0, new List<int>());
        var progress = new StackProgress(context);
        var options = EditOptions.For(context, "ingesting") with
        {
            ExpectedVersion = request.ExpectedVersion,
            RequestId = request.RequestId,
            Progress = progress.Report,
        };
        context = context with { ScratchFolder = context.ScratchFolder ?? store.ScratchFolder };
        var image = store.Edit(request.Image, Describe(request), editor =>
        {
            using var plan = ScenePlan.Create(request.Inputs, request.Options, editor.Base, context, singlePass: true);
            using var executor = executors?.Invoke(editor, context) ?? new LocalEditExecutor(editor);
            if (request.Op != CompositeOp.In)
            {
                plan.Prepare(editor);
            }

            // Either way, finer files end up over coarser ones.
            var stacks = plan.Stacks();
            if (request.Op == CompositeOp.Under)
            {
                stacks.Reverse();
            }

            foreach (var stack in progress.Through(stacks))
            {
                executor.Composite(stack, request.Op);
            }

            (files, resampled, levels) = (plan.FileCount, plan.ResampledCount, [.. stacks.Select(stack => stack.Level).Order()]);
        }, options);

        return new IngestResult
        {
            Image = image.Name,
            Version = image.Version,
            Bounds = image.Bounds,
            Bands = image.Format.Bands,
            Type = image.Format.Type,
            Kind = ImageKinds.Of(image),
            StoredBytes = image.StoredBytes,
            Files = files,
            Resampled = resampled,
            Levels = levels,
            Georeference = ImageGeoreference.Of(image)?.Description,
        };
    }

    private static string Describe(IngestRequest request) =>
        "ingest " + string.Join(' ', request.Inputs.Take(3).Select(Path.TrimEndingDirectorySeparator).Select(Path.GetFileName))
        + (request.Inputs.Count > 3 ? $" and {request.Inputs.Count - 3} more" : "");

    /// <summary>Makes one bar of the levels' separate passes.</summary>
    private sealed class StackProgress(JobContext context)
    {
        private double done, share;

        public void Report(double fraction) => context.Report(new JobProgress("ingesting", done + (fraction * share)));

        public IEnumerable<SceneStack> Through(List<SceneStack> stacks)
        {
            done = 0;
            foreach (var stack in stacks)
            {
                share = stack.Pixels / stacks.Sum(other => other.Pixels);
                yield return stack;
                done += share;
            }
        }
    }
}
