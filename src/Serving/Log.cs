using Microsoft.Extensions.Logging;

namespace TileEngine.Serving;

/// <summary>
/// The server's log events. Users' text goes through <see cref="Worker.Jobs.JobLog.Text"/>, so that it cannot forge a line.
/// </summary>
internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Error, "{Request} failed")]
    public static partial void Crashed(this ILogger log, Exception error, string request);

    [LoggerMessage(2, LogLevel.Error, "{Request} failed: {Cause}")]
    public static partial void Failed(this ILogger log, string request, string cause);

    [LoggerMessage(3, LogLevel.Information, "{Image} is at version {Version}: {Description}")]
    public static partial void Committed(this ILogger log, string image, long version, string description);

    [LoggerMessage(4, LogLevel.Information, "{Image} was deleted")]
    public static partial void Deleted(this ILogger log, string image);
}
