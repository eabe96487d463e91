using Microsoft.Extensions.Diagnostics.HealthChecks;
using TileEngine.Cluster.Jobs;

namespace TileEngine.Cluster;

/// <summary>Healthy while Redis answers. Only jobs need it.</summary>
internal sealed class RedisHealthCheck(JobLedger ledger) : IHealthCheck
{
    private static readonly TimeSpan AnswerTimeMax = TimeSpan.FromSeconds(3);

    public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken)
    {
        try
        {
            await ledger.PingAsync(AnswerTimeMax);
            return HealthCheckResult.Healthy();
        }
        catch (TileEngineException error)
        {
            return HealthCheckResult.Unhealthy(error.Message);
        }
    }
}

/// <summary>Healthy until this node starts to leave. It opens its ports only once it has joined.</summary>
internal sealed class MemberHealthCheck(Members members) : IHealthCheck
{
    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken)
    {
        var status = members.StatusOf(members.Self);
        return Task.FromResult(status <= SiloStatus.Active
            ? HealthCheckResult.Healthy()
            : HealthCheckResult.Unhealthy($"this node is leaving the cluster ({status})"));
    }
}
