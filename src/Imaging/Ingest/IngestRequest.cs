using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Ingest;

/// <param name="Image">The image's name; it is created if need be.</param>
/// <param name="Inputs">Files, folders, wildcards and @lists.</param>
internal sealed record IngestRequest(string Image, IReadOnlyList<string> Inputs)
{
    public SceneOptions Options { get; init; } = new();

    /// <summary>How the files, taken together, meet what the image holds: over, under or in.</summary>
    public CompositeOp Op { get; init; } = CompositeOp.Over;

    /// <summary>If set, the job fails unless the image is at this version.</summary>
    public long? ExpectedVersion { get; init; }

    /// <summary>
    /// Makes the job safe to repeat: if a version was made under this name, that is the result, with no files counted.
    /// </summary>
    public string? RequestId { get; init; }
}
