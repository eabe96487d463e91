using Microsoft.Extensions.Diagnostics.HealthChecks;
using TileEngine.Canvas;
using TileEngine.Storage.Versions;

namespace TileEngine.Serving;

/// <summary>
/// Healthy while the store can be listed. A new store has no folder yet, and a lost mount looks just the same, so the check
/// remembers whether it has ever seen an image.
/// </summary>
internal sealed class StoreHealthCheck(ImageStore store, PrivatePaths privatePaths) : IHealthCheck
{
    /// <summary>Tags a check without which tiles and edits are still served.</summary>
    public const string OnlyForJobs = "jobs";

    private volatile bool hadImages;

    public async Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken)
    {
        try
        {
            return await Task.Run(Check, cancellationToken).WaitAsync(cancellationToken);
        }
        catch (OperationCanceledException)
        {
            return HealthCheckResult.Unhealthy("it does not answer");
        }
    }

    public HealthCheckResult Check()
    {
        try
        {
            // Even a deleted image keeps its folder.
            bool hasImages = store.Names().Any();
            hadImages |= hasImages;
            bool isThere = hasImages || !hadImages || Directory.Exists(store.Versions.Blobs.Describe(ImageName.ImagesFolder));
            return isThere ? HealthCheckResult.Healthy() : HealthCheckResult.Unhealthy("its images have vanished");
        }
        catch (TileEngineException error)
        {
            return HealthCheckResult.Unhealthy(privatePaths.Hide(error.Message));
        }
    }
}
