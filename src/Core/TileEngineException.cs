namespace TileEngine;

/// <summary>Why an operation failed. Each kind has its own gRPC and HTTP status.</summary>
public enum FailureKind
{
    /// <summary>An argument makes no sense, whatever the store holds.</summary>
    InvalidArgument,

    /// <summary>No such image, version, job or file.</summary>
    NotFound,

    /// <summary>The name is taken.</summary>
    AlreadyExists,

    /// <summary>Another writer came first, or the image is not at the expected version.</summary>
    Conflict,

    /// <summary>An input file is unreadable, cut off, of an unsupported kind, or does not match the image.</summary>
    BadInput,

    /// <summary>The request is past a stated limit.</summary>
    LimitExceeded,

    /// <summary>Stored data fails its checksum or is missing.</summary>
    Damaged,

    /// <summary>The store was written in a newer format.</summary>
    NewerFormat,

    /// <summary>The disk or the object store refused: full, read-only or out of reach.</summary>
    StorageUnavailable,

    /// <summary>The caller may not do this.</summary>
    PermissionDenied,
}

/// <summary>A failure that a user can act on. The message is one line that names the cause.</summary>
public sealed class TileEngineException(FailureKind kind, string message, Exception? cause = null) : Exception(message, cause)
{
    public FailureKind Kind { get; } = kind;

    /// <summary>The cause lies with this machine, so another may do the same work.</summary>
    internal bool IsOfThisMachine { get; init; }

    internal static TileEngineException Invalid(string message) => new(FailureKind.InvalidArgument, message);

    internal static TileEngineException Limit(string message) => new(FailureKind.LimitExceeded, message);

    internal static TileEngineException BadFile(string path, string problem, Exception? cause = null) =>
        new(FailureKind.BadInput, $"{path}: {problem}", cause);
}
