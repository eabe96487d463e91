using Microsoft.Extensions.Logging;

namespace TileEngine.Cluster;

internal static partial class ClusterLog
{
    [LoggerMessage(40, LogLevel.Information, "cluster {Cluster} has {Count} active nodes: {Nodes}")]
    public static partial void MembersChanged(this ILogger log, string cluster, int count, string nodes);

    [LoggerMessage(41, LogLevel.Warning, "job {Job} now belongs to another node; this one drops it")]
    public static partial void JobTaken(this ILogger log, string job);
}
