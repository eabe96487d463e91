namespace TileEngine.Wavelet.Textures;

/// <summary>A checkerboard of the colour and black.</summary>
internal sealed class Squares : Texture
{
    public override string Name => "squares";

    public override bool Refines => false;

    public override void Render(TextureWindow window, Span<double> values) =>
        Waves.Render(window, Waves.Square, Waves.Square, values);
}
