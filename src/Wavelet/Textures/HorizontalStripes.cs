namespace TileEngine.Wavelet.Textures;

/// <summary>Level stripes of the colour and black.</summary>
internal sealed class HorizontalStripes : Texture
{
    public override string Name => "horizontal-stripes";

    public override bool Refines => false;

    public override void Render(TextureWindow window, Span<double> values) => Waves.Render(window, null, Waves.Square, values);
}
