using System.Diagnostics;
using Grpc.Core;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using TileEngine.GrpcApi;
using TileEngine.Server.Http.Iiif;
using TileEngine.Serving;

namespace TileEngine.Server.Http;

/// <summary>Every HTTP route, in one table: who may ask, and who answers.</summary>
internal sealed class HttpRouter(
    AccessPolicy policy, ServerMetrics metrics, FailureReporter reporter,
    ImageRoutes images, IiifRoutes iiif, MapRoutes maps, ApiRoutes api, StatusRoutes status)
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
        catch (Exception error) when (error is ConnectionResetException || context.RequestAborted.IsCancellationRequested)
        {
            // A read fails a moment before the token says that the client is gone.
            context.Abort();
        }
        catch (Exception error)
        {
            await Refuse(context, reporter.Report(error, $"{request.Method} {request.Path}"));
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
        return response.SendText(
            status.Detail, response.StatusCode >= 400 ? response.StatusCode : Failures.HttpStatus(status.StatusCode));
    }

    /// <summary>A read that pages of any site may make.</summary>
    private static Route Shared(string name, Func<Task> answer) => new(name, Access.Read, answer, IsShared: true);

    private static Route Write(Func<Task> answer) => new("api", Access.Write, answer);

    private Route Find(HttpContext http, string method, string[] path) => (method, path) switch
    {
        ("GET", ["images", var name, "tiles", var level, var x, var file]) =>
            Shared("tiles", () => images.Tile(http, name, level, x, file)),
        ("GET", ["images", var name, var file]) when file.StartsWith("thumbnail.", StringComparison.Ordinal) =>
            Shared("thumbnail", () => images.Thumbnail(http, name, file)),
        ("GET", ["images", [.. var name, '.', 'd', 'z', 'i']]) => Shared("dzi", () => images.DeepZoomDescriptor(http, name)),
        ("GET", ["images", [.. var name, '_', 'f', 'i', 'l', 'e', 's'], var level, var file]) =>
            Shared("dzi", () => images.DeepZoomTile(http, name, level, file)),

        ("GET", ["iiif", "3", var name]) => Shared("iiif", () => iiif.Redirect(http, name)),
        ("GET", ["iiif", "3", var name, "info.json"]) => Shared("iiif", () => iiif.Information(http, name)),
        ("GET", ["iiif", "3", var name, var region, var size, var rotation, var file]) =>
            Shared("iiif", () => iiif.SendPicture(http, name, region, size, rotation, file)),

        ("GET", ["xyz", var name, var zoom, var x, var file]) => Shared("xyz", () => maps.Tile(http, name, zoom, x, file)),
        ("GET", ["xyz", [.. var name, '.', 'j', 's', 'o', 'n']]) => Shared("xyz", () => maps.TileJson(http, name)),
        ("GET", ["wmts"] or ["wmts", ""]) => Shared("wmts", () => maps.WmtsByQuery(http)),
        ("GET", ["wmts", "1.0.0", "WMTSCapabilities.xml"]) => Shared("wmts", () => maps.WmtsCapabilities(http)),

        ("GET", ["api", "v1", "server"]) => new("api", Access.Read, () => api.Server(http)),
        ("GET", ["api", "v1", "images"]) => new("api", Access.Read, () => api.ListImages(http)),
        ("GET", ["api", "v1", "images", var name]) => Shared("api", () => api.GetImage(http, name)),
        ("GET", ["api", "v1", "images", var name, "versions"]) => Shared("api", () => api.ListVersions(http, name)),
        ("GET", ["api", "v1", "images", var name, "pixel"]) => Shared("api", () => api.Pixel(http, name)),
        ("POST", ["api", "v1", "images"]) => Write(() => api.CreateImage(http)),
        ("DELETE", ["api", "v1", "images", var name]) => Write(() => api.DeleteImage(http, name)),
        ("POST", ["api", "v1", "images", var name, "edits"]) => Write(() => api.ApplyEdits(http, name)),
        ("POST", ["api", "v1", "images", var name, "revert"]) => Write(() => api.RevertImage(http, name)),
        ("POST", ["api", "v1", "files"]) => Write(() => api.UploadFiles(http)),
        ("POST", ["api", "v1", "jobs"]) => Write(() => api.SubmitJob(http)),
        ("GET", ["api", "v1", "jobs"]) => Write(() => api.ListJobs(http)),
        ("GET", ["api", "v1", "jobs", var id]) => Write(() => api.GetJob(http, id)),
        ("POST", ["api", "v1", "jobs", var id, "cancel"]) => Write(() => api.CancelJob(http, id)),

        ("GET", [""]) => new("viewer", Access.Anyone, () => ViewerFiles.Send(http, "index.html")),
        ("GET", ["viewer", var file]) => new("viewer", Access.Anyone, () => ViewerFiles.Send(http, file)),
        ("GET", ["healthz"]) => new("healthz", Access.Anyone, () => status.Health(http)),
        ("GET", ["readyz"]) => new("readyz", Access.Anyone, () => status.Readiness(http)),
        ("GET", ["metrics"]) => new("metrics", Access.Read, () => status.Metrics(http)),
        ("GET", _) => new("unknown", Access.Anyone, () => http.Response.SendText("there is no such route", 404), IsShared: true),
        _ => new("unknown", Access.Write, () => http.Response.SendText($"there is no such route for {method}", 405)),
    };

    private readonly record struct Route(string Name, Access Access, Func<Task> Answer, bool IsShared = false);
}
