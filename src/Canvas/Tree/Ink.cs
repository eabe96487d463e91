using TileEngine.Storage;

namespace TileEngine.Canvas.Tree;

internal enum InkKind : byte
{
    /// <summary>The edge of the image's bounds: coarse paint stops there exactly, without being painted finely.</summary>
    Edge,
    Texture,
    Brush,

    /// <summary>An endless texture that is made from a brush's picture.</summary>
    Synthesis,
}

/// <summary>Something whose details are worked out when they are read.</summary>
/// <param name="Kind">What it is.</param>
/// <param name="Texture">The name of a texture, or a text that picks one variation of a synthesis.</param>
/// <param name="BaseLevel">The level that a texture or a brush was painted at.</param>
/// <param name="Seed">A texture's seed, or a brush's number.</param>
/// <param name="Clip">The image's bounds at the time; empty where they do not matter to the node, and in a coat.</param>
internal sealed record InkSource(InkKind Kind, string Texture, int BaseLevel, long Seed, PixelRect Clip = default)
{
    public static InkSource Read(ref ByteReader reader) => new(
        (InkKind)reader.Count((int)InkKind.Synthesis), reader.Text(), reader.Signed(Limits.LevelMin, Limits.LevelMax),
        reader.Signed(), reader.Rect());

    public void Write(ByteWriter writer)
    {
        writer.Byte((byte)Kind);
        writer.Text(Texture);
        writer.Signed(BaseLevel);
        writer.Signed(Seed);
        writer.Rect(Clip);
    }
}

/// <summary>How much of a source's detail each band takes, pixel by pixel.</summary>
internal readonly record struct Ink(InkSource Source, Plane[] Amplitude);
