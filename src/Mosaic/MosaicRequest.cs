using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic;

/// <param name="Image">The image's name; it is created if need be.</param>
/// <param name="Inputs">Files, folders, wildcards and @lists.</param>
internal sealed record MosaicRequest(string Image, IReadOnlyList<string> Inputs)
{
    public SceneOptions Options { get; init; } = new();

    public BlendOptions Blending { get; init; } = new();

    /// <summary>The path of a GeoTIFF to write with the number of each pixel's scene.</summary>
    public string? Labels { get; init; }

    /// <summary>If set, the job fails unless the image is at this version.</summary>
    public long? ExpectedVersion { get; init; }

    /// <summary>
    /// Makes the job safe to repeat: if a version was made under this name, that is the result, with no scenes listed.
    /// </summary>
    public string? RequestId { get; init; }
}
