using System.Diagnostics;
using System.Globalization;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Http;
using TileEngine.Serving;

namespace TileEngine.GrpcApi.Services;

/// <summary>Around every call: checks access, bounds streams, gives each failure its status, and counts.</summary>
internal sealed class CallGuard(
    ServerSettings settings, AccessPolicy policy, Gates gates, RequestIntake intake, ServerMetrics metrics,
    FailureReporter reporter) : Interceptor
{
    private static readonly TimeSpan TimerSlack = TimeSpan.FromMilliseconds(16);

    /// <summary>Middleware, since a call's one message is in memory and parsed before any interceptor runs.</summary>
    public Task AdmitMessage(HttpContext http, RequestDelegate next)
    {
        var method = http.GetEndpoint()?.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method;
        return method?.Type is MethodType.Unary or MethodType.ServerStreaming ? Receive(http, method.FullName, next) : next(http);
    }

    public override Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation) =>
        Guard(context, isStream: false, () => continuation(request, context));

    public override Task<TResponse> ClientStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream, ServerCallContext context,
        ClientStreamingServerMethod<TRequest, TResponse> continuation) =>
        Guard(context, isStream: true, () => continuation(requestStream, context));

    public override Task ServerStreamingServerHandler<TRequest, TResponse>(
        TRequest request, IServerStreamWriter<TResponse> responseStream, ServerCallContext context,
        ServerStreamingServerMethod<TRequest, TResponse> continuation) =>
        Guard(context, isStream: true, async () =>
        {
            await continuation(request, new StallGuard<TResponse>(responseStream, context, settings.StallTime), context);
            return true;
        });

    /// <summary>A method that is not listed needs the write token, so a new one starts out safe.</summary>
    private static Access AccessFor(string method) => method switch
    {
        _ when method.StartsWith("/tileengine.v1.Tiles/", StringComparison.Ordinal) => Access.Read,
        _ when method.StartsWith("/grpc.health.", StringComparison.Ordinal) => Access.Anyone,
        "/tileengine.v1.Images/GetImage" or "/tileengine.v1.Images/ListImages" or "/tileengine.v1.Images/ListVersions"
            or "/tileengine.v1.Images/WatchChanges" or "/tileengine.v1.Images/ListScenes" => Access.Read,
        _ => Access.Write,
    };

    private Gate GateFor(string method) =>
        method.StartsWith("/grpc.health.", StringComparison.Ordinal) ? gates.HealthWatches
        : method.Contains("/Watch", StringComparison.Ordinal) ? gates.Watches
        : gates.Streams;

    private Status StatusOf(Exception error, ServerCallContext context)
    {
        // At a deadline the stream is closed first and the token fires after, so a write can fail in between.
        if (context.Deadline <= DateTime.UtcNow + TimerSlack)
        {
            return new Status(StatusCode.DeadlineExceeded, "the deadline passed");
        }

        bool isAborted = context.GetHttpContext().RequestAborted.IsCancellationRequested;
        bool isCancelled = isAborted || context.CancellationToken.IsCancellationRequested;
        return isCancelled ? Status.DefaultCancelled : reporter.Report(error, context.Method);
    }

    private async Task Receive(HttpContext http, string method, RequestDelegate next)
    {
        long startedAt = Stopwatch.GetTimestamp();
        RequestIntake.ParsingTurn? turn;
        try
        {
            policy.Demand(http.Request, AccessFor(method));
            turn = await intake.ReceiveAsync(http);
        }
        catch (Exception error)
        {
            // A read fails a moment before the token says that the client is gone.
            bool isGone = error is IOException or ConnectionAbortedException || http.RequestAborted.IsCancellationRequested;
            var status = isGone ? Status.DefaultCancelled : reporter.Report(error, method);
            metrics.Answered(method, (int)status.StatusCode, startedAt);
            http.Response.ContentType = "application/grpc";
            http.Response.Headers.GrpcStatus = ((int)status.StatusCode).ToString(CultureInfo.InvariantCulture);
            http.Response.Headers.GrpcMessage = Uri.EscapeDataString(status.Detail);
            return;
        }

        using (turn)
        {
            http.Features.Set(turn);
            await next(http);
        }
    }

    private async Task<T> Guard<T>(ServerCallContext context, bool isStream, Func<Task<T>> call)
    {
        var (startedAt, code) = (Stopwatch.GetTimestamp(), StatusCode.OK);
        try
        {
            var http = context.GetHttpContext();
            http.Features.Get<RequestIntake.ParsingTurn>()?.Dispose();
            policy.Demand(http.Request, AccessFor(context.Method));
            using var turn = isStream ? await GateFor(context.Method).EnterAsync(context.CancellationToken) : default;
            return await call();
        }
        catch (Exception error)
        {
            var status = StatusOf(error, context);
            code = status.StatusCode;
            throw new RpcException(status);
        }
        finally
        {
            metrics.Answered(context.Method, (int)code, startedAt);
        }
    }

    /// <summary>
    /// Drops a client that stops taking messages, which would otherwise keep its place and its buffers for ever.
    /// </summary>
    private sealed class StallGuard<T>(IServerStreamWriter<T> writer, ServerCallContext context, TimeSpan stallTime)
        : IServerStreamWriter<T>
    {
        public WriteOptions? WriteOptions { get => writer.WriteOptions; set => writer.WriteOptions = value; }

        public Task WriteAsync(T message) => WriteAsync(message, CancellationToken.None);

        public async Task WriteAsync(T message, CancellationToken cancellationToken)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var write = writer.WriteAsync(message, CancellationToken.None);
            try
            {
                await write.WaitAsync(stallTime, CancellationToken.None);
            }
            catch (TimeoutException)
            {
                context.GetHttpContext().Abort();
                await write;
                throw Failures.Refusal(StatusCode.DeadlineExceeded, "the client stopped reading");
            }
        }
    }
}
