using TileEngine.Wavelet.Lifting;

namespace TileEngine.Wavelet.Textures;

/// <summary>A rectangle of one level's samples, for a texture that was painted at <paramref name="BaseLevel"/>.</summary>
internal readonly record struct TextureWindow(
    Lattice Lattice, int BaseLevel, long Seed, int Level, long X, long Y, int Width, int Height)
{
    /// <summary>How many levels below the paint.</summary>
    public int Depth => BaseLevel - Level;
}

/// <summary>
/// A procedural band-pass pyramid (Perlin and Velho, "Live Paint"). To add a type, derive from this class in a new file:
/// it is found by its <see cref="Name"/>. Stored ink is drawn anew on every read, so a released type must never change.
/// </summary>
internal abstract class Texture
{
    private static readonly Lazy<Texture[]> Types = new(() =>
    [
        .. typeof(Texture).Assembly.GetTypes()
            .Where(type => type.IsSubclassOf(typeof(Texture)) && !type.IsAbstract)
            .Select(type => (Texture)Activator.CreateInstance(type)!)
            .OrderBy(texture => texture.Name, StringComparer.Ordinal),
    ]);

    public static IEnumerable<string> Names => Types.Value.Select(texture => texture.Name);

    public abstract string Name { get; }

    public static Texture? Find(string name) =>
        Array.Find(Types.Value, texture => texture.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    /// <summary>False if every finer level only repeats the paint's own pixels.</summary>
    public virtual bool Refines => true;

    /// <summary>
    /// The mean brightness of each pixel, about 0 to 1. It may depend only on where the pixel is, never on the window. Only the
    /// ink of format 1 asks for a lattice other than Haar's: then any field will do whose details are that level's band.
    /// </summary>
    public abstract void Render(TextureWindow window, Span<double> values);

    /// <summary>
    /// A shortcut for Haar, which a texture need not offer: the four phases of each rendered sample less its block's mean,
    /// for a window of whole blocks.
    /// </summary>
    public virtual bool TryRenderOffsets(TextureWindow window, Span<double> phases) => false;
}
