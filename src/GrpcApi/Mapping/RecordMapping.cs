using Google.Protobuf.WellKnownTypes;
using TileEngine.Mosaic.Record;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>Between recorded scenes and the messages of scenes.proto, both ways.</summary>
internal static class RecordMapping
{
    public static V1.Scene ToMessage(this SceneSummary scene) =>
        new(ByName.ToMessage<V1.Scene>(scene)) { Date = scene.Date?.ToTimestamp() };

    public static SceneSummary ToSummary(this V1.Scene scene) =>
        ByName.ToRecord<SceneSummary>(scene) with { Date = scene.Date?.ToDateTimeOffset() };
}
