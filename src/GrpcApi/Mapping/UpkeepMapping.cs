using Google.Protobuf.WellKnownTypes;
using TileEngine.Canvas;
using TileEngine.Worker.Jobs;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>The requests and results of compactions and checks, both ways.</summary>
internal static class UpkeepMapping
{
    private const double SecondsMax = 1e10;

    public static CompactRequest ToRequest(this V1.CompactSpec compact) =>
        ByName.ToRecord<CompactRequest>(compact) with { KeepFor = ToTime(compact.KeepFor) };

    public static V1.CompactSpec ToMessage(this CompactRequest compact) =>
        new(ByName.ToMessage<V1.CompactSpec>(compact)) { KeepFor = compact.KeepFor?.ToDuration() };

    public static CompactResult ToResult(this V1.CompactedImage image) =>
        ByName.ToRecord<CompactResult>(image) with { Failure = image.Error.OrNull() };

    public static V1.CompactedImage ToMessage(this CompactResult image) =>
        new(ByName.ToMessage<V1.CompactedImage>(image)) { Error = image.Failure ?? "" };

    public static VerifyResult ToResult(this V1.VerifiedImage image) =>
        ByName.ToRecord<VerifyResult>(image) with { Bytes = image.SizeBytes };

    public static V1.VerifiedImage ToMessage(this VerifyResult image) =>
        new(ByName.ToMessage<V1.VerifiedImage>(image)) { SizeBytes = image.Bytes };

    private static TimeSpan? ToTime(Duration? time) =>
        time is null ? null : TimeSpan.FromSeconds(Math.Clamp(time.Seconds + (time.Nanos / 1e9), -1, SecondsMax));
}
