using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using TileEngine.Serving;

namespace TileEngine.Server.Http;

/// <summary>What monitors ask for.</summary>
internal sealed class StatusRoutes(HealthCheckService health, ServerMetrics metrics)
{
    public async Task Health(HttpContext context)
    {
        var report = await health.CheckHealthAsync(context.RequestAborted);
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
