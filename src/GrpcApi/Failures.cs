using Google.Protobuf;
using Grpc.Core;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using TileEngine.Serving;
using TileEngine.Worker.Jobs;

namespace TileEngine.GrpcApi;

/// <summary>The one table from failures to gRPC codes, and from those to HTTP's.</summary>
internal static class Failures
{
    private const int MessageLengthMax = 800;

    private static readonly (FailureKind Kind, StatusCode Code, int Http)[] Table =
    [
        (FailureKind.InvalidArgument, StatusCode.InvalidArgument, 400),
        (FailureKind.NotFound, StatusCode.NotFound, 404),
        (FailureKind.NotFound, StatusCode.OutOfRange, 404),
        (FailureKind.AlreadyExists, StatusCode.AlreadyExists, 409),
        (FailureKind.Conflict, StatusCode.Aborted, 409),
        (FailureKind.BadInput, StatusCode.FailedPrecondition, 422),
        (FailureKind.LimitExceeded, StatusCode.ResourceExhausted, 413),
        (FailureKind.Damaged, StatusCode.DataLoss, 500),
        (FailureKind.NewerFormat, StatusCode.Unimplemented, 501),
        (FailureKind.StorageUnavailable, StatusCode.Unavailable, 503),
        (FailureKind.PermissionDenied, StatusCode.PermissionDenied, 403),
        (FailureKind.PermissionDenied, StatusCode.Unauthenticated, 401),
        (FailureKind.StorageUnavailable, StatusCode.DeadlineExceeded, 408),
    ];

    public static RpcException Refusal(StatusCode code, string message) => new(new Status(code, message));

    /// <summary>What to tell a client. What an operator must know goes to the log too.</summary>
    public static Status Report(Exception error, ILogger log, string request)
    {
        var (code, message) = error switch
        {
            RpcException refusal => (refusal.StatusCode, refusal.Status.Detail),
            ServerBusyException => (StatusCode.Unavailable, error.Message),
            TileOutOfRangeException => (StatusCode.OutOfRange, error.Message),

            // Where the store lies is none of a client's business.
            TileEngineException { Kind: FailureKind.NotFound } when error.Message.Split("' in ") is [var missing, _, ..] =>
                (StatusCode.NotFound, missing + "'"),
            TileEngineException known => (CodeOf(known.Kind), known.Message),
            InvalidProtocolBufferException or InvalidJsonException or BadHttpRequestException =>
                (StatusCode.InvalidArgument, error.Message),
            OperationCanceledException => (StatusCode.Unavailable, "the server is stopping"),
            IOException or UnauthorizedAccessException => (StatusCode.Unavailable, error.Message),
            _ => (StatusCode.Internal, "the server failed; its log has the cause"),
        };
        if (code == StatusCode.Internal)
        {
            log.Crashed(error, JobLog.Text(request));
        }
        else if (HttpStatus(code) >= 500 && error is not (RpcException or ServerBusyException or OperationCanceledException))
        {
            log.Failed(JobLog.Text(request), JobLog.Text(message));
        }

        // The message travels in a header, and may quote a long name.
        return new Status(code, message[..Math.Min(message.Length, MessageLengthMax)]);
    }

    public static StatusCode CodeOf(FailureKind kind) => Array.Find(Table, row => row.Kind == kind).Code;

    public static FailureKind KindOf(StatusCode code) =>
        Table.FirstOrDefault(row => row.Code == code, (Kind: FailureKind.StorageUnavailable, Code: code, Http: 0)).Kind;

    public static int HttpStatus(StatusCode code) =>
        Table.FirstOrDefault(row => row.Code == code, (Kind: default, Code: code, Http: 500)).Http;
}
