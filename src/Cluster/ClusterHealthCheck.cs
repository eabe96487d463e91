using Microsoft.Extensions.Diagnostics.HealthChecks;
using TileEngine.Cluster.Jobs;

namespace TileEngine.Cluster;

/// <summary>Healthy while Redis answers and this node is a member.</summary>
internal sealed class ClusterHealthCheck(JobLedger ledger, Members members) : IHealthCheck
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        try
        {
            await ledger.PingAsync(Patience);
        }
        catch (TileEngineException error)
        {
            return HealthCheckResult.Unhealthy(error.Message);
        }

        // A node opens its ports only once it has joined.
        return members.StatusOf(members.Self) is var status && status <= SiloStatus.Active
            ? HealthCheckResult.Healthy()
            : HealthCheckResult.Unhealthy($"this node is leaving the cluster ({status})");
    }
}
