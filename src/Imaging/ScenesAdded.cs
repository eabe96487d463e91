using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging;

/// <summary>The version that adding files made, with or without blending.</summary>
internal abstract record ScenesAdded
{
    public string Image { get; init; } = "";

    public long Version { get; init; }

    public PixelRect Bounds { get; init; }

    public int Bands { get; init; }

    public SampleType Type { get; init; }

    public ImageKind Kind { get; init; }

    public long StoredBytes { get; init; }

    /// <summary>The coordinate system and pixel size, in a line for a person.</summary>
    public string? Georeference { get; init; }
}

internal static class ScenesAddedExtensions
{
    /// <summary>The result, with all that it says about the version filled in.</summary>
    public static T In<T>(this T result, ImageSnapshot image) where T : ScenesAdded => (T)(result with
    {
        Image = image.Name,
        Version = image.Version,
        Bounds = image.Bounds,
        Bands = image.Format.Bands,
        Type = image.Format.Type,
        Kind = ImageKinds.Of(image),
        StoredBytes = image.StoredBytes,
        Georeference = ImageGeoreference.Of(image)?.Description,
    });
}
