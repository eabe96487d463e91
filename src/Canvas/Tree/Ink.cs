namespace TileEngine.Canvas.Tree;

internal enum InkKind : byte
{
    /// <summary>The edge of the image's bounds: coarse paint stops there exactly, without being painted finely.</summary>
    Edge,
    Texture,
    Brush,
}

/// <summary>Something whose details are worked out when they are read.</summary>
/// <param name="Kind">What it is.</param>
/// <param name="Texture">The name of a texture.</param>
/// <param name="BaseLevel">The level that a texture or a brush was painted at.</param>
/// <param name="Seed">A texture's seed, or a brush's number.</param>
/// <param name="Clip">The image's bounds at the time; empty once they no longer matter to the node.</param>
internal sealed record InkSource(InkKind Kind, string Texture, int BaseLevel, long Seed, PixelRect Clip);

/// <summary>How much of a source's detail each band takes, pixel by pixel.</summary>
internal readonly record struct Ink(InkSource Source, Plane[] Amplitude);
