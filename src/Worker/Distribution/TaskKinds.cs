using TileEngine.Canvas;
using TileEngine.Canvas.Upkeep;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Scenes.Opening;

namespace TileEngine.Worker.Distribution;

/// <summary>Makes the body of a <see cref="TaskSet"/> on another machine than its job's.</summary>
internal static class TaskKinds
{
    public static TaskBody Open(string kind, ImageStore store, byte[] setup, JobContext context) => kind switch
    {
        HeaderTasks.Kind => HeaderTasks.Open(context),
        FingerprintTasks.Kind => FingerprintTasks.Open(context),
        PageChecks.Kind => PageChecks.Open(store, setup, context),
        ExportTasks.Kind => ExportTasks.Open(store, setup, context),
        _ => throw TileEngineException.Invalid($"it does not know tasks of the kind '{kind}'"),
    };
}
