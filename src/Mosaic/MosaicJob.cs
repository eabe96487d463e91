using TileEngine.Canvas;
using TileEngine.Imaging;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic;

/// <summary>Adds files to an image without visible seams, in one version.</summary>
internal static class MosaicJob
{
    public static MosaicResult Run(
        ImageStore store, MosaicRequest request, JobContext context, ExecutorFactory<MosaicExecutor>? executors = null)
    {
        IReadOnlyList<BalancedScene> scenes = [];
        double clippedShare = 0;
        var options =
            EditOptions.For(context, "storing") with { ExpectedVersion = request.ExpectedVersion, RequestId = request.RequestId };
        context = context with { ScratchFolder = context.ScratchFolder ?? store.ScratchFolder };
        var image = store.Edit(request.Image, Describe(request), editor =>
        {
            using var executor = executors?.Invoke(editor, context) ?? new MosaicExecutor(editor, context);
            using var mosaic = new OpenMosaic(request, editor.Base, executor.Results, context);
            mosaic.Plan.Prepare(editor);
            mosaic.Pipeline.Prepare(executor.Stages, context);
            (scenes, clippedShare) = (mosaic.Scenes, ClipSurvey.Measure(mosaic.Pipeline, context));
            MosaicWarnings.AboutResult(scenes, clippedShare, mosaic.Pipeline.Inputs.Options, context);
            foreach (var level in mosaic.Pipeline.Levels)
            {
                if (!level.BackdropChanges.Area.IsEmpty)
                {
                    executor.AddColour(level.BackdropChanges);
                }

                executor.Composite(level.Pixels, CompositeOp.Over);
            }

            mosaic.WriteLabels();
        }, options);
        var chosen = request.Blending.For(ImageKinds.Of(image));
        return new MosaicResult
        {
            Scenes = scenes,
            Blend = chosen.Method,
            Balanced = chosen.Balances,
            AvoidedClouds = chosen.AvoidsCloudsIn(ImageKinds.Of(image)),
            ClippedShare = clippedShare,
        }.In(image);
    }

    /// <summary>The line in the image's history.</summary>
    public static string Describe(MosaicRequest request) =>
        "mosaic "
        + string.Join(' ', request.Inputs.Take(3).Select(input => Path.GetFileName(Path.TrimEndingDirectorySeparator(input))))
        + (request.Inputs.Count > 3 ? $" and {request.Inputs.Count - 3} more" : "");
}
