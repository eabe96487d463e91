using Grpc.Core;

namespace TileEngine.GrpcApi;

/// <summary>The one table from failures to gRPC codes, and from those to HTTP's.</summary>
internal static class Failures
{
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

    public static StatusCode CodeOf(FailureKind kind) => Array.Find(Table, row => row.Kind == kind).Code;

    public static FailureKind KindOf(StatusCode code) =>
        Table.FirstOrDefault(row => row.Code == code, (Kind: FailureKind.StorageUnavailable, Code: code, Http: 0)).Kind;

    public static int HttpStatus(StatusCode code) =>
        Table.FirstOrDefault(row => row.Code == code, (Kind: default, Code: code, Http: 500)).Http;
}
