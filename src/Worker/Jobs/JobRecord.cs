namespace TileEngine.Worker.Jobs;

internal enum JobState
{
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

/// <summary>Why a job failed. No kind means a fault of the program's own.</summary>
internal sealed record JobFailure(FailureKind? Kind, string Message);

/// <summary>All that is known of a job at one moment. It is stored: see <see cref="JobFormat"/>.</summary>
internal sealed record JobRecord
{
    public const int WarningsMax = 100;

    private const int RequestIdLengthMax = 200, TextLengthMax = 2000;

    /// <summary>The <see cref="JobFormat.Version"/> that the job was accepted under.</summary>
    public int Format { get; init; } = 1;

    public required string Id { get; init; }

    public required string Kind { get; init; }

    public required string Image { get; init; }

    public required DateTimeOffset SubmitTime { get; init; }

    /// <summary>Tells a retry from other work under the same request id.</summary>
    public required string SpecDigest { get; init; }

    /// <summary>Dropped when the job ends, since it may list many files.</summary>
    public JobSpec? Spec { get; init; }

    public string? RequestId { get; init; }

    public JobState State { get; init; }

    public JobProgress? Progress { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];

    public int Attempts { get; init; }

    /// <summary>Noted before the first attempt of a job that makes a version.</summary>
    public StartingPoint? Start { get; init; }

    public bool CancelRequested { get; init; }

    public DateTimeOffset? EndTime { get; init; }

    public JobResult? Result { get; init; }

    public JobFailure? Failure { get; init; }

    public bool HasEnded => State > JobState.Running;

    /// <summary>The request id of its commit. If two servers each accepted one request, their jobs share it.</summary>
    public string CommitId => Format > 1 && RequestId is not null ? $"job {SpecDigest} {RequestId}" : $"job {Id}";

    public static JobRecord New(JobSpec spec, string? requestId)
    {
        if (requestId?.Length > RequestIdLengthMax)
        {
            throw TileEngineException.Invalid($"a job's request id has at most {RequestIdLengthMax} characters");
        }

        return new()
        {
            Format = JobFormat.Version,
            Id = Guid.NewGuid().ToString("N"),
            Kind = spec.Kind,
            Image = spec.Image,
            SubmitTime = DateTimeOffset.UtcNow,
            SpecDigest = JobFormat.Digest(spec),
            Spec = spec,
            RequestId = requestId,
        };
    }

    public static TileEngineException Unknown(string id) => new(FailureKind.NotFound, $"there is no job '{id}'");

    /// <summary>This job, if another submission under its request id is the same work.</summary>
    public JobRecord RetriedBy(JobRecord again)
    {
        if (again.SpecDigest != SpecDigest)
        {
            string problem = $"the request id '{RequestId}' belongs to job {Id}, which is other work";
            throw new TileEngineException(FailureKind.AlreadyExists, problem);
        }

        return this;
    }

    public JobRecord Started() => this with { State = JobState.Running, Attempts = Attempts + 1, Progress = null, Warnings = [] };

    public JobRecord Warned(string warning) =>
        Warnings.Count < WarningsMax ? this with { Warnings = [.. Warnings, Cut(warning)] } : this;

    public JobRecord Succeeded(JobResult result) => Ended(JobState.Succeeded) with { Result = result };

    public JobRecord Cancelled() => Ended(JobState.Cancelled);

    public JobRecord Failed(Exception error) => Ended(JobState.Failed) with
    {
        Failure = error switch
        {
            TileEngineException known => new(known.Kind, Cut(known.Message)),
            IOException or UnauthorizedAccessException => new(FailureKind.StorageUnavailable, Cut(error.Message)),
            _ => new(null, "the job failed; the server's log has the cause"),
        },
    };

    private static string Cut(string text) => text[..Math.Min(text.Length, TextLengthMax)];

    private JobRecord Ended(JobState state) =>
        this with { State = state, Spec = null, Progress = null, EndTime = DateTimeOffset.UtcNow };
}
