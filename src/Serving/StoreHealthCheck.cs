using Microsoft.Extensions.Diagnostics.HealthChecks;
using TileEngine.Canvas;

namespace TileEngine.Serving;

/// <summary>Healthy while the store can be listed.</summary>
internal sealed class StoreHealthCheck(ImageStore store) : IHealthCheck
{
    public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        try
        {
            await Task.Run(() => store.Versions.Names().Any(), cancellationToken).WaitAsync(cancellationToken);
            return HealthCheckResult.Healthy();
        }
        catch (OperationCanceledException)
        {
            return HealthCheckResult.Unhealthy($"{store.Versions.Blobs.Describe("")} does not answer");
        }
    }
}
