using Google.Protobuf;
using Grpc.Core;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using TileEngine.Serving;
using TileEngine.Worker.Jobs;

namespace TileEngine.GrpcApi;

/// <summary>Decides what a client is told of a failure. What an operator must know goes to the log too.</summary>
internal sealed class FailureReporter(PrivatePaths privatePaths, ILogger log)
{
    private const int MessageLengthMax = 800;

    public Status Report(Exception error, string request)
    {
        var (code, message) = error switch
        {
            RpcException refusal => (refusal.StatusCode, refusal.Status.Detail),
            ServerBusyException => (StatusCode.Unavailable, error.Message),
            TileOutOfRangeException => (StatusCode.OutOfRange, error.Message),
            TileEngineException known => (Failures.CodeOf(known.Kind), known.Message),
            InvalidProtocolBufferException or InvalidJsonException or BadHttpRequestException =>
                (StatusCode.InvalidArgument, error.Message),
            OperationCanceledException => (StatusCode.Unavailable, "the server is stopping"),
            IOException or UnauthorizedAccessException => (StatusCode.Unavailable, error.Message),
            _ => (StatusCode.Internal, "the server failed; its log has the cause"),
        };
        bool isRoutine = error is RpcException or ServerBusyException or OperationCanceledException;
        if (code == StatusCode.Internal)
        {
            log.Crashed(error, JobLog.Text(request));
        }
        else if (Failures.HttpStatus(code) >= 500 && !isRoutine)
        {
            log.Failed(JobLog.Text(request), JobLog.Text(message));
        }

        // The message travels in a header, and may quote a long name.
        message = privatePaths.Hide(message);
        return new Status(code, message[..Math.Min(message.Length, MessageLengthMax)]);
    }
}
