namespace TileEngine.Canvas;

/// <summary>Conditions and callbacks for one change to an image.</summary>
public sealed record EditOptions
{
    /// <summary>
    /// Fails with <see cref="FailureKind.Conflict"/> unless the image is at this version; 0 means that it must not exist.
    /// </summary>
    public long? ExpectedVersion { get; init; }

    /// <summary>
    /// Names the request. If one of the image's last 1,000 versions was made under this name, it is returned and nothing is
    /// done. If it has been compacted away, the oldest version that is kept is returned in its place.
    /// </summary>
    public string? RequestId { get; init; }

    /// <summary>Gets the share of the current operation that is done, from any thread.</summary>
    public Action<double>? Progress { get; init; }

    /// <summary>Gets one line about anything doubtful in the pixels.</summary>
    public Action<string>? Warn { get; init; }

    public CancellationToken Cancellation { get; init; }

    /// <summary>Says what the request asks for, so that its id is refused for anything else. Null accepts any retry.</summary>
    internal string? Work { get; init; }

    /// <summary>Lowers the store's own budget for this change.</summary>
    internal MemoryBudget? Memory { get; init; }

    /// <summary>Called once the image's turn is taken and there is work to do. Its result is held during the work.</summary>
    internal Func<ImageSnapshot?, IDisposable?>? Admit { get; init; }

    internal static EditOptions Default { get; } = new();

    /// <summary>Passes a job's callbacks on, with its progress under this stage.</summary>
    internal static EditOptions For(JobContext job, string stage) => new()
    {
        Progress = fraction => job.Report(new JobProgress(stage, fraction)),
        Warn = job.Warn,
        Memory = job.Memory,
        Admit = _ =>
        {
            job.CheckBeforeChange?.Invoke();
            return null;
        },
        Cancellation = job.Cancellation,
    };
}
