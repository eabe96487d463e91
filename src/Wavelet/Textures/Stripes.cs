using TileEngine.Wavelet.Lifting;

namespace TileEngine.Wavelet.Textures;

/// <summary>Upright stripes of the colour and black.</summary>
internal sealed class Stripes : Texture
{
    public override string Name => "stripes";

    // Haar's squares are sharp already.
    public override bool Refines(LiftingScheme scheme) => scheme.Degree > 0;

    public override void Render(TextureWindow window, Span<double> values) => Waves.Render(window, Waves.Square, null, values);
}
