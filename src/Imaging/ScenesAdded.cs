using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging;

/// <summary>The version that adding files made, with or without blending.</summary>
internal abstract record ScenesAdded
{
    public required string Image { get; init; }

    public required long Version { get; init; }

    public required PixelRect Bounds { get; init; }

    public required int Bands { get; init; }

    public required SampleType Type { get; init; }

    public ImageKind Kind { get; init; }

    public required long StoredBytes { get; init; }

    /// <summary>The coordinate system and pixel size, in a line for a person.</summary>
    public string? Georeference { get; init; }
}
