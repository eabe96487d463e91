using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using TileEngine.Imaging.Copies;
using TileEngine.Worker.Jobs;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>Between job specs and submissions, both ways, and from job records to the Job of jobs.proto.</summary>
internal static class JobMapping
{
    public static JobSpec ToSpec(this V1.SubmitJobRequest message)
    {
        if (message.SpecCase == V1.SubmitJobRequest.SpecOneofCase.None)
        {
            throw TileEngineException.Invalid(
                "a job is an ingest, a mosaic, a composite, a copy, an export, a compact or a verify");
        }

        return new()
        {
            KeepUploads = message.KeepUploads,
            Ingest = message.Ingest?.ToRequest(),
            Mosaic = message.Mosaic?.ToRequest(),
            Composite = message.Composite?.ToRequest(),
            Copy = message.Copy is { } copy ? ByName.ToRecord<CopyRequest>(copy) : null,
            Export = message.Export?.ToRequest(),
            Compact = message.Compact?.ToRequest(),
            Verify = message.Verify is { } verify ? ByName.ToRecord<VerifyRequest>(verify) : null,
        };
    }

    public static V1.SubmitJobRequest ToMessage(this JobSpec spec) => new(Work(spec)) { KeepUploads = spec.KeepUploads };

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

    private static V1.SubmitJobRequest Work(JobSpec spec) => spec switch
    {
        { Ingest: { } ingest } => new() { Ingest = ingest.ToMessage() },
        { Mosaic: { } mosaic } => new() { Mosaic = mosaic.ToMessage() },
        { Composite: { } composite } => new() { Composite = composite.ToMessage() },
        { Copy: { } copy } => new() { Copy = ByName.ToMessage<V1.CopySpec>(copy) },
        { Export: { } export } => new() { Export = export.ToMessage() },
        { Compact: { } compact } => new() { Compact = compact.ToMessage() },
        { Verify: { } verify } => new() { Verify = ByName.ToMessage<V1.VerifySpec>(verify) },
        _ => new(),
    };

    private static V1.Job Outcome(JobRecord job) => job switch
    {
        { Failure: { } failure } => new() { Error = ToMessage(failure) },
        { Result.Ingest: { } made } => new() { Ingest = made.ToMessage() },
        { Result.Mosaic: { } made } => new() { Mosaic = made.ToMessage() },
        { Result.Composite: { } made } => new() { Composite = made.ToMessage() },
        { Result.Copy: { } made } => new() { Copy = made.ToMessage() },
        { Result.Export: { } made } => new() { Export = made.ToMessage() },
        { Result.Compact: { } images } => new() { Compact = new() { Images = { images.Select(UpkeepMapping.ToMessage) } } },
        { Result.Verify: { } images } => new() { Verify = new() { Images = { images.Select(UpkeepMapping.ToMessage) } } },
        _ => new(),
    };

    private static V1.JobError ToMessage(JobFailure failure) =>
        new() { Code = (int)(failure.Kind is { } kind ? Failures.CodeOf(kind) : StatusCode.Internal), Message = failure.Message };
}
