namespace TileEngine.Wavelet.Textures;

/// <summary>The plain colour; in a mix it thins the other textures.</summary>
internal sealed class White : Texture
{
    public override string Name => "white";

    public override bool Refines => false;

    public override void Render(TextureWindow window, Span<double> values) => values.Fill(1);
}
