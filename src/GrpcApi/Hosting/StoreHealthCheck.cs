using Microsoft.Extensions.Diagnostics.HealthChecks;
using TileEngine.Canvas;

namespace TileEngine.GrpcApi.Hosting;

/// <summary>Healthy while the store can be listed.</summary>
internal sealed class StoreHealthCheck(ImageStore store) : IHealthCheck
{
    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default) =>
        Task.Run(() =>
        {
            _ = store.Versions.Names().Any();
            return HealthCheckResult.Healthy();
        }, cancellationToken).WaitAsync(cancellationToken);
}
