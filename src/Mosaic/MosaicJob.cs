using TileEngine.Canvas;
using TileEngine.Imaging;
using TileEngine.Imaging.Rendering;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Revising;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic;

/// <summary>Adds scenes to an image, removes them or blends them afresh, without visible seams and in one version.</summary>
internal static class MosaicJob
{
    public static MosaicResult Run(
        ImageStore store, MosaicRequest request, JobContext context, ExecutorFactory<MosaicExecutor>? executors = null)
    {
        request.Check();
        MosaicResult? result = null;
        var options =
            EditOptions.For(context, "storing") with { ExpectedVersion = request.ExpectedVersion, RequestId = request.RequestId };
        context = context with { ScratchFolder = context.ScratchFolder ?? store.ScratchFolder };
        var image = store.Edit(request.Image, Describe(request), editor =>
        {
            if (request.Inputs.Count == 0 || request.Remove.Count > 0)
            {
                editor.RequireImage();
            }

            using var executor = executors?.Invoke(editor, context) ?? new MosaicExecutor(editor, context);
            using var mosaic = OpenMosaic.Lead(request, editor.Base, executor.Results, context);
            editor.IsNeedless = mosaic.Change?.IsEmpty == true;
            double clippedShare = editor.IsNeedless ? 0 : Write(mosaic, request, editor, executor, context);
            result = Summarise(mosaic, request, ImageKinds.Of(editor.Format, mosaic.Properties), clippedShare);
        }, options);
        var chosen = request.Blending.For(ImageKinds.Of(image));
        return (result ?? new MosaicResult { Scenes = [], Blend = chosen.Method, Balanced = chosen.Balances }).In(image);
    }

    /// <summary>The line in the image's history.</summary>
    public static string Describe(MosaicRequest request)
    {
        string?[] parts = [request.Reblend ? "reblend" : null, Part("mosaic", request.Inputs), Part("remove", request.Remove)];
        return string.Join(", ", parts.OfType<string>());

        static string? Part(string verb, IReadOnlyList<string> names) =>
            names.Count == 0 ? null : $"{verb} {InputNames.Briefly(names)}";
    }

    /// <summary>Returns the share of the samples that were clipped.</summary>
    private static double Write(
        OpenMosaic mosaic, MosaicRequest request, ImageEditor editor, MosaicExecutor executor, JobContext job)
    {
        var update = mosaic.Change is { } change ? new RecordUpdate(mosaic, change, request, job) : null;
        if (mosaic.Given is { } given)
        {
            given.Prepare(editor);
        }
        else
        {
            editor.BeforeCommit(() => StoredStretch.Renew(editor, mosaic.Properties));
        }

        if (mosaic.Options.Wrap)
        {
            mosaic.Properties.StoreFullTurn(editor);
        }

        var memories = mosaic.Pipeline?.Prepare(executor.Stages, job, update?.History) ?? [];
        double clippedShare = mosaic.Pipeline?.Clipping.Measure(executor.Stages, job) ?? 0;
        MosaicWarnings.AboutResult(mosaic.Scenes, clippedShare, mosaic.Options, job);
        update?.MakeRoom(editor);
        foreach (var level in mosaic.Pipeline?.Levels ?? [])
        {
            if (!level.BackdropChanges.Area.IsEmpty)
            {
                executor.AddColour(level.BackdropChanges);
            }

            executor.Composite(level.Pixels, CompositeOp.Over);
        }

        update?.Write(editor, memories);
        mosaic.WriteLabels();
        return clippedShare;
    }

    private static MosaicResult Summarise(OpenMosaic mosaic, MosaicRequest request, ImageKind kind, double clippedShare) => new()
    {
        Scenes = mosaic.Scenes,
        Blend = mosaic.Options.Method,
        Balanced = mosaic.Options.Balances,
        AvoidedClouds = request.Reblend
            ? mosaic.Old!.Roles.Any(role => role.Flags.AvoidsCloudsIn(kind))
            : mosaic.Options.AvoidsCloudsIn(kind),
        ClippedShare = clippedShare,
        Unchanged = mosaic.Change?.Unchanged ?? 0,
        Replaced = mosaic.Change?.Replaced.Count ?? 0,
        Removed = mosaic.Change?.Removed.Count ?? 0,
        Neighbours = request.Reblend ? 0 : mosaic.Revision.Members.Length,
    };
}
