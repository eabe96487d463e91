using Microsoft.Extensions.Logging;

namespace TileEngine.Worker.Jobs;

internal static partial class JobLog
{
    /// <summary>Users' text as it may stand in a log, where it must not forge a line.</summary>
    public static string Text(string text) => string.Concat(text.Take(2000).Select(c => char.IsControl(c) ? '?' : c));

    [LoggerMessage(20, LogLevel.Information, "job {Job} ({Kind} {Image}): {State}")]
    public static partial void JobChanged(this ILogger log, string job, string kind, string image, JobState state);

    [LoggerMessage(21, LogLevel.Warning, "job {Job} failed: {Cause}")]
    public static partial void JobFailed(this ILogger log, Exception? fault, string job, string cause);

    [LoggerMessage(22, LogLevel.Warning, "{Problem}")]
    public static partial void Warning(this ILogger log, string problem);
}
