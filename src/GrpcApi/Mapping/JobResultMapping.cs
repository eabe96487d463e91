using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using TileEngine.Canvas;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Ingest;
using TileEngine.Mosaic;
using TileEngine.Worker.Jobs;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>From job records to the Job of jobs.proto, and from its outcomes back to the results that commands print.</summary>
internal static class JobResultMapping
{
    public static V1.Job ToMessage(this JobRecord job) => new(Outcome(job))
    {
        Id = job.Id,
        RequestId = job.RequestId ?? "",
        Kind = job.Kind,
        Image = job.Image,
        State = job.State.To<V1.JobState>(),
        Stage = job.Progress?.Stage ?? "",
        Progress = job.State == JobState.Succeeded ? 1 : Math.Clamp(job.Progress?.Fraction ?? 0, 0, 1),
        Warnings = { job.Warnings },
        SubmitTime = job.SubmitTime.ToTimestamp(),
        EndTime = job.EndTime?.ToTimestamp(),
        Attempts = job.Attempts,
        OutputFiles = job.Result?.OutputFiles ?? "",
    };

    public static IngestResult ToResult(this V1.IngestResult result, string image) => new()
    {
        Image = image,
        Version = result.Made.Version,
        Bounds = result.Made.Bounds.ToRect(),
        Bands = result.Made.Bands,
        Type = result.Made.Type.To<SampleType>(),
        StoredBytes = result.Made.StoredBytes,
        Georeference = result.Made.Georeference.OrNull(),
        Files = result.Files,
        Resampled = result.Resampled,
        Levels = [.. result.Levels],
    };

    public static MosaicResult ToResult(this V1.MosaicResult result, string image) => new()
    {
        Blend = result.Blend.To<BlendMethod>(),
        Scenes = [.. result.Scenes.Select(
            scene => new BalancedScene(scene.Name, scene.Level, [.. scene.Gains], [.. scene.Offsets]))],
        Image = image,
        Version = result.Made.Version,
        Georeference = result.Made.Georeference.OrNull(),
        Bounds = result.Made.Bounds.ToRect(),
        Type = result.Made.Type.To<SampleType>(),
        Bands = result.Made.Bands,
        StoredBytes = result.Made.StoredBytes,
    };

    public static ExportResult ToResult(this V1.ExportResult result, string output) =>
        new(output, result.Version, result.SizeBytes, result.Summary);

    public static CompactResult ToResult(this V1.CompactedImage one) =>
        new(one.Image, one.VersionsDropped, one.VersionsKept, one.BytesBefore, one.BytesAfter) { Failure = one.Error.OrNull() };

    public static VerifyResult ToResult(this V1.VerifiedImage one) => new(one.Image, one.Versions, one.Pages, one.SizeBytes,
        [.. one.Damage.Select(file => new DamagedFile(file.File, file.Message,
            [.. file.Versions.Select(range => new VersionRange(range.First, range.Last))],
            [.. file.Areas.Select(hit => new DamagedArea(hit.Area.ToRect(), hit.Level))]))]);

    private static V1.Job Outcome(JobRecord job) => job switch
    {
        { Failure: var (kind, message) } =>
            new()
            {
                Error = new() { Code = (int)(kind is null ? StatusCode.Internal : Failures.CodeOf(kind.Value)), Message = message },
            },
        { Result.Ingest: { } made } => new()
        {
            Ingest = new()
            {
                Made = NewVersion(made.Version, made.Bounds, made.Bands, made.Type, made.StoredBytes, made.Georeference),
                Files = made.Files,
                Resampled = made.Resampled,
                Levels = { made.Levels },
            },
        },
        { Result.Mosaic: { } made } => new()
        {
            Mosaic = new()
            {
                Made = NewVersion(made.Version, made.Bounds, made.Bands, made.Type, made.StoredBytes, made.Georeference),
                Blend = made.Blend.To<V1.Blend>(),
                Scenes = { made.Scenes.Select(ToMessage) },
            },
        },
        { Result.Export: { } made } =>
            new() { Export = new() { Version = made.Version, SizeBytes = made.Bytes, Summary = made.Summary } },
        { Result.Compact: { } images } => new() { Compact = new() { Images = { images.Select(ToMessage) } } },
        { Result.Verify: { } images } => new() { Verify = new() { Images = { images.Select(ToMessage) } } },
        _ => new(),
    };

    private static V1.NewVersion NewVersion(
        long version, PixelRect bounds, int bands, SampleType type, long bytes, string? place) =>
        new()
        {
            Version = version,
            Bounds = bounds.ToMessage(),
            Bands = bands,
            Type = type.To<V1.SampleType>(),
            StoredBytes = bytes,
            Georeference = place ?? "",
        };

    private static V1.BalancedScene ToMessage(BalancedScene one) =>
        new() { Name = one.Name, Level = one.Level, Gains = { one.Gains }, Offsets = { one.Offsets } };

    private static V1.CompactedImage ToMessage(CompactResult one) => new()
    {
        Image = one.Image,
        VersionsDropped = one.VersionsDropped,
        VersionsKept = one.VersionsKept,
        BytesBefore = one.BytesBefore,
        BytesAfter = one.BytesAfter,
        Error = one.Failure ?? "",
    };

    private static V1.VerifiedImage ToMessage(VerifyResult one) =>
        new()
        {
            Image = one.Image,
            Versions = one.Versions,
            Pages = one.Pages,
            SizeBytes = one.Bytes,
            Damage = { one.Damage.Select(ToMessage) },
        };

    private static V1.DamagedFile ToMessage(DamagedFile file) => new()
    {
        File = file.File,
        Message = file.Message,
        Versions = { file.Versions.Select(range => new V1.VersionRange { First = range.First, Last = range.Last }) },
        Areas = { file.Areas.Select(hit => new V1.DamagedArea { Area = hit.Area.ToMessage(), Level = hit.Level }) },
    };
}
