namespace TileEngine.Wavelet.Textures;

/// <summary>Ramps from black up to the colour, each ending in a sharp drop.</summary>
internal sealed class Sawtooth : Texture
{
    public override string Name => "sawtooth";

    public override void Render(TextureWindow window, Span<double> values) => Waves.Render(window, Waves.Saw, null, values);
}
