using System.Diagnostics;
using Grpc.Core;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using TileEngine.GrpcApi.Hosting;

namespace TileEngine.GrpcApi.Http;

/// <summary>Every HTTP route, in one table: who may ask, and who answers.</summary>
internal sealed class HttpRouter(AccessPolicy policy, ServerMetrics metrics, ILogger log, ImageRoutes images, StatusRoutes status)
{
    public async Task Answer(HttpContext context)
    {
        long startedAt = Stopwatch.GetTimestamp();
        var (request, response) = (context.Request, context.Response);
        string[] path = request.Path.Value is ['/', ..] text ? text[1..].Split('/') : [""];
        bool isPreflight = HttpMethods.IsOptions(request.Method);
        var route = Find(context, HttpMethods.IsHead(request.Method) || isPreflight ? "GET" : request.Method, path);
        try
        {
            response.Headers.XContentTypeOptions = "nosniff";
            if (route.IsShared)
            {
                response.Headers.AccessControlAllowOrigin = "*";
            }

            if (isPreflight)
            {
                AllowReads(response);
                return;
            }

            policy.Demand(request, route.Access);
            await route.Answer();
        }
        catch (Exception) when (context.RequestAborted.IsCancellationRequested)
        {
            context.Abort();
        }
        catch (Exception error)
        {
            await Refuse(context, Failures.Report(error, log, $"{request.Method} {request.Path}"));
        }
        finally
        {
            metrics.Answered(route.Name, context.RequestAborted.IsCancellationRequested ? 499 : response.StatusCode, startedAt);
        }
    }

    private static void AllowReads(HttpResponse response)
    {
        response.StatusCode = StatusCodes.Status204NoContent;
        response.Headers.AccessControlAllowMethods = "GET, HEAD";
        response.Headers.AccessControlAllowHeaders = "Authorization, Accept, If-None-Match";
        response.Headers.AccessControlMaxAge = "86400";
    }

    private static Task Refuse(HttpContext context, Status status)
    {
        var response = context.Response;
        if (response.HasStarted)
        {
            context.Abort();
            return Task.CompletedTask;
        }

        response.Headers.ETag = default;
        response.Headers.CacheControl = "no-store";
        response.Headers.RetryAfter = status.StatusCode == StatusCode.Unavailable ? "1" : default;
        response.Headers.WWWAuthenticate = status.StatusCode == StatusCode.Unauthenticated ? "Bearer" : default;
        return response.SendText(status.Detail, response.StatusCode >= 400 ? response.StatusCode : Failures.HttpStatus(status.StatusCode));
    }

    /// <summary>A read that pages of any site may make.</summary>
    private static Route Shared(string name, Func<Task> answer) => new(name, Access.Read, answer, IsShared: true);

    private Route Find(HttpContext http, string method, string[] path) => (method, path) switch
    {
        ("GET", ["images", var name, "tiles", var level, var x, var file]) => Shared("tiles", () => images.Tile(http, name, level, x, file)),
        ("GET", ["healthz"]) => new("healthz", Access.Anyone, () => status.Health(http)),
        ("GET", ["metrics"]) => new("metrics", Access.Read, () => status.Metrics(http)),
        ("GET", _) => new("unknown", Access.Anyone, () => http.Response.SendText("there is no such route", 404), IsShared: true),
        _ => new("unknown", Access.Write, () => http.Response.SendText($"there is no such route for {method}", 405)),
    };

    private readonly record struct Route(string Name, Access Access, Func<Task> Answer, bool IsShared = false);
}
