using System.Text.Json;
using System.Text.Json.Serialization;
using TileEngine.Canvas;

namespace TileEngine.Imaging.Export;

/// <summary>Lets another machine do tasks of an export to tiles.</summary>
internal static class ExportTasks
{
    public const string Kind = "export";

    private static readonly JsonSerializerOptions Json =
        new() { NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals };

    /// <summary>The same tasks, with what another machine needs to make them.</summary>
    /// <param name="tasks">They write into <paramref name="folder"/>.</param>
    /// <param name="request">It names its version and its formats.</param>
    /// <param name="folder">Exists already.</param>
    /// <param name="round">Which set of tasks it is, where an export has several.</param>
    public static TaskSet Portable(this TaskSet tasks, ExportRequest request, string folder, int round = 0) => tasks with
    {
        Title = round == 0 ? "writing" : null,
        OutputFolder = folder,
        Setup = () => JsonSerializer.SerializeToUtf8Bytes(new Setup(request, folder, round), Json),
    };

    /// <summary>Makes the body of some tasks from their setup.</summary>
    public static TaskBody Open(ImageStore store, byte[] setup, JobContext context)
    {
        var (request, folder, round) = JsonSerializer.Deserialize<Setup>(setup, Json)!;
        var image = store.Get(request.Image, request.Version);
        var settings = new ReadSettings { Smooth = request.Smooth };

        // The job's owner has given the warnings, and each task has a token of its own.
        context = context with { Warn = _ => { }, Cancellation = default };
        return request.Format switch
        {
            ExportFormat.Xyz => new XyzFolder(image, request, settings, context).Tasks(folder).Body,
            ExportFormat.Cube => new CubeFolder(image, request, settings).Tasks(folder).Body,
            _ => ExportJob.DeepZoomTasks(image, request, settings, context, folder, round).Body,
        };
    }

    private sealed record Setup(ExportRequest Request, string Folder, int Round);
}
