using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging;

/// <summary>Describes an empty image to make.</summary>
internal sealed record CreateRequest(string Image)
{
    public long Width { get; init; }

    public long Height { get; init; }

    public int Bands { get; init; } = 3;

    public SampleType Type { get; init; }

    public Basis Basis { get; init; }

    /// <summary>See <see cref="ImageFormat.Quality"/>.</summary>
    public int? Quality { get; init; }

    /// <summary>If null, the image is a photo until files that are added to it say otherwise.</summary>
    public ImageKind? Kind { get; init; }

    public string? RequestId { get; init; }

    public ImageFormat Format => new(Bands, Type, Basis) { IsCategorical = Kind == ImageKind.Classes, Quality = Quality };
}
