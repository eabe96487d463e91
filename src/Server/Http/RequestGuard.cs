using System.Diagnostics;
using Grpc.Core;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Primitives;
using TileEngine.GrpcApi;
using TileEngine.Serving;

namespace TileEngine.Server.Http;

/// <summary>Around every HTTP route: checks access, gives each failure its status, and counts.</summary>
internal sealed class RequestGuard(AccessPolicy policy, ServerMetrics metrics, FailureReporter reporter)
{
    private const int ClientClosedRequest = 499;

    /// <param name="route">Its name in the metrics.</param>
    /// <param name="access">What its caller must be allowed.</param>
    /// <param name="answer">The route itself.</param>
    /// <param name="isShared">Whether pages of any site may read it.</param>
    public RequestDelegate Around(string route, Access access, RequestDelegate answer, bool isShared = false) => async context =>
    {
        long startedAt = Stopwatch.GetTimestamp();
        var (request, response) = (context.Request, context.Response);
        try
        {
            response.Headers.XContentTypeOptions = "nosniff";

            // The CORS middleware says this only to a request with an origin. But a cache may hand any answer on to a page.
            response.Headers.AccessControlAllowOrigin = isShared ? "*" : default;
            policy.Demand(request, access);
            await answer(context);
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
            int status = context.RequestAborted.IsCancellationRequested ? ClientClosedRequest : response.StatusCode;
            metrics.Answered(route, status, startedAt);
        }
    };

    /// <summary>
    /// Map clients send a password only when they are asked for one. A script that says it is one is not asked, since its
    /// browser would put up a dialog of its own. Nor is a write, which takes no password.
    /// </summary>
    private static StringValues Challenges(HttpRequest request) =>
        request.Headers.XRequestedWith.Count == 0 && request.Method is "GET" or "HEAD"
            ? (StringValues)new[] { "Bearer", "Basic realm=\"TileEngine\"" }
            : "Bearer";

    private static Task Refuse(HttpContext context, Status status)
    {
        var response = context.Response;
        if (response.HasStarted)
        {
            context.Abort();
            return Task.CompletedTask;
        }

        response.Headers.ETag = response.Headers.ContentRange = default;
        response.Headers.CacheControl = "no-store";
        response.Headers.RetryAfter = status.StatusCode == StatusCode.Unavailable ? "1" : default;
        bool needsToken = status.StatusCode == StatusCode.Unauthenticated;
        response.Headers.WWWAuthenticate = needsToken ? Challenges(context.Request) : default;
        int code = response.StatusCode >= 400 ? response.StatusCode : Failures.HttpStatus(status.StatusCode);
        return response.SendText(status.Detail, code);
    }
}
