using TileEngine.Imaging;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>The scenes of a job, the version that they made, and the ingest, which is no more than those: both ways.</summary>
internal static class SceneMapping
{
    public static string[] ToInputs(this V1.Scenes? scenes) => [.. scenes?.Inputs ?? []];

    public static SceneOptions ToOptions(this V1.Scenes? scenes) => ByName.ToRecord<SceneOptions>(scenes ?? new());

    public static V1.Scenes ToMessage(this SceneOptions options, IEnumerable<string> inputs) =>
        new(ByName.ToMessage<V1.Scenes>(options)) { Inputs = { inputs } };

    public static V1.NewVersion ToNewVersion(this ScenesAdded result) => ByName.ToMessage<V1.NewVersion>(result);

    public static IngestRequest ToRequest(this V1.IngestSpec ingest) =>
        ByName.ToRecord<IngestRequest>(ingest) with { Inputs = ingest.Scenes.ToInputs(), Options = ingest.Scenes.ToOptions() };

    public static V1.IngestSpec ToMessage(this IngestRequest ingest) =>
        new(ByName.ToMessage<V1.IngestSpec>(ingest)) { Scenes = ingest.Options.ToMessage(ingest.Inputs) };

    public static IngestResult ToResult(this V1.IngestResult result, string image) =>
        ByName.ToRecord<IngestResult>(result, result.Made) with { Image = image };

    public static V1.IngestResult ToMessage(this IngestResult result) =>
        new(ByName.ToMessage<V1.IngestResult>(result)) { Made = result.ToNewVersion() };
}
