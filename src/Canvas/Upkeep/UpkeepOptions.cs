namespace TileEngine.Canvas;

/// <summary>Callbacks for a compaction, a check or a backup.</summary>
public record UpkeepOptions
{
    /// <summary>Gets what is being done and the share of it that is done, from any thread.</summary>
    public Action<string, double>? Progress { get; init; }

    public CancellationToken Cancellation { get; init; }

    internal ITaskRunner? Tasks { get; init; }
}

internal static class UpkeepOptionsExtensions
{
    /// <summary>The same options, with a job's progress and cancellation.</summary>
    public static T For<T>(this T options, JobContext job) where T : UpkeepOptions => (T)(options with
    {
        Progress = (stage, fraction) => job.Report(new JobProgress(stage, fraction)),
        Cancellation = job.Cancellation,
        Tasks = job.Tasks,
    });
}

/// <summary>
/// Which versions a compaction keeps: those that either rule keeps. With neither given, <see cref="DefaultKeepFor"/> holds.
/// </summary>
public sealed record CompactOptions : UpkeepOptions
{
    /// <summary>Seven days.</summary>
    public static TimeSpan DefaultKeepFor { get; } = TimeSpan.FromDays(7);

    /// <summary>Keeps this many of the newest versions; at least 1.</summary>
    public long? KeepVersions { get; init; }

    /// <summary>Keeps every version that was the newest at any moment of this much time before now.</summary>
    public TimeSpan? KeepFor { get; init; }

    /// <summary>Only estimates the result, and changes nothing.</summary>
    public bool DryRun { get; init; }
}
