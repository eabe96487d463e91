using TileEngine.Wavelet.Lifting;

namespace TileEngine.Wavelet.Textures;

/// <summary>A checkerboard of the colour and black.</summary>
internal sealed class Squares : Texture
{
    public override string Name => "squares";

    // Haar's squares are sharp already.
    public override bool Refines(LiftingScheme scheme) => scheme.Degree > 0;

    public override void Render(TextureWindow window, Span<double> values) =>
        Waves.Render(window, Waves.Square, Waves.Square, values);
}
