using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using TileEngine.Serving;

namespace TileEngine.Server.Http;

/// <summary>What monitors ask for.</summary>
internal sealed class StatusRoutes(HealthCheckService health, ServerMetrics metrics)
{
    public static bool IsNeededForTiles(IEnumerable<string> tags) => !tags.Contains(StoreHealthCheck.OnlyForJobs);

    public Task Health(HttpContext context) => Report(context, _ => true);

    /// <summary>Whether to send this server requests. A cluster that has lost Redis still serves tiles and edits.</summary>
    public Task Readiness(HttpContext context) => Report(context, check => IsNeededForTiles(check.Tags));

    private async Task Report(HttpContext context, Func<HealthCheckRegistration, bool> counts)
    {
        var report = await health.CheckHealthAsync(counts, context.RequestAborted);
        var problems = report.Entries.Where(check => check.Value.Status != HealthStatus.Healthy)
            .Select(check => $"{check.Key}: {check.Value.Description}").DefaultIfEmpty("ok");
        context.Response.Headers.CacheControl = "no-store";
        await context.Response.SendText(string.Join('\n', problems), report.Status == HealthStatus.Unhealthy ? 503 : 200);
    }

    public Task Metrics(HttpContext context)
    {
        context.Response.ContentType = "text/plain; version=0.0.4; charset=utf-8";
        return metrics.Registry.CollectAndExportAsTextAsync(context.Response.Body, context.RequestAborted);
    }
}
