namespace TileEngine.Wavelet.Textures;

/// <summary>Upright stripes of the colour and black.</summary>
internal sealed class Stripes : Texture
{
    public override string Name => "stripes";

    public override bool Refines => false;

    public override void Render(TextureWindow window, Span<double> values) => Waves.Render(window, Waves.Square, null, values);
}
