using TileEngine.Canvas;

namespace TileEngine.Imaging.Composites;

/// <summary>Lays one value for each sample, made from all the dates, over an image, in one version.</summary>
internal static class CompositeJob
{
    /// <param name="store">Holds the image.</param>
    /// <param name="request">The work.</param>
    /// <param name="context">Gives memory, progress and cancellation.</param>
    /// <param name="executors">By default the work is done on this machine.</param>
    public static CompositeResult Run(
        ImageStore store, CompositeRequest request, JobContext context, ExecutorFactory<IEditExecutor>? executors = null)
    {
        request.Check();
        context = context with { ScratchFolder = context.ScratchFolder ?? store.ScratchFolder };
        var result = new CompositeResult { Method = request.Method ?? default };
        double doneShare = 0, currentShare = 0;
        var options = EditOptions.For(context, "compositing") with
        {
            ExpectedVersion = request.ExpectedVersion,
            RequestId = request.RequestId,
            Progress = fraction => context.Report(new JobProgress("compositing", doneShare + (fraction * currentShare))),
        };
        var image = store.Edit(request.Image, Describe(request), Write, options);
        return result.In(image);

        void Write(ImageEditor editor)
        {
            using var composite = new OpenComposite(request, editor.Base, context);
            using var executor = executors?.Invoke(editor, context) ?? new LocalEditExecutor(editor);
            composite.Plan.Prepare(editor);
            doneShare = 0;
            foreach (var level in composite.Levels)
            {
                currentShare = level.Pixels / composite.Levels.Sum(each => each.Pixels);
                executor.Composite(level, CompositeOp.Over);
                doneShare += currentShare;
            }

            result = new CompositeResult { Scenes = composite.Plan.Scenes.Count, Method = composite.Method };
        }
    }

    /// <summary>As the command line spells it.</summary>
    public static string Name(CompositeMethod method, double? percentile) =>
        percentile is null ? method.ToString().ToLowerInvariant() : FormattableString.Invariant($"p{percentile}");

    private static string Describe(CompositeRequest request) =>
        $"composite{(request.Method is { } method ? $" ({Name(method, request.Percentile)})" : "")} of "
        + InputNames.Briefly(request.Inputs);
}
