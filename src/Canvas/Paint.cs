namespace TileEngine.Canvas;

/// <summary>One texture of a mix. Weights count relative to one another.</summary>
public readonly record struct TextureWeight(string Name, double Weight = 1);

/// <summary>A shape filled with a colour, with textures or with a picture, or smoothed.</summary>
/// <param name="Shape">In pixels of <see cref="Level"/>.</param>
public sealed record Paint(Shape Shape)
{
    /// <summary>
    /// The level to paint at, which may be fractional. Finer detail shows through as far as the paint is translucent.
    /// </summary>
    public double Level { get; init; }

    public CompositeOp Op { get; init; }

    /// <summary>
    /// In the image's sample values: one for each band, or one for all. By default white: the type's largest value, or 1 for
    /// floats.
    /// </summary>
    public IReadOnlyList<double>? Color { get; init; }

    public double Opacity { get; init; } = 1;

    /// <summary>Procedural ink, tinted by the colour, which adds new detail on every finer level.</summary>
    public IReadOnlyList<TextureWeight> Textures { get; init; } = [];

    /// <summary>Picks one of the variations of a random texture, or of a synthesis.</summary>
    public long Seed { get; init; }

    /// <summary>A picture to paint with, with its own finer levels. Tinted by the colour.</summary>
    public ImageRegion? Brush { get; init; }

    public BrushTiling BrushTiling { get; init; }

    /// <summary>Magnifies the shape's coverage smoothly on all finer levels, so that coarse work shows no squares.</summary>
    public bool Soft { get; init; }

    /// <summary>
    /// Paints the image's own local average, which takes away detail and ink. Coverage stays; colour and operation are not
    /// used.
    /// </summary>
    public bool Smooth { get; init; }

    /// <summary>The names that <see cref="Textures"/> may use.</summary>
    public static IEnumerable<string> TextureNames => Wavelet.Textures.Texture.Names;
}
