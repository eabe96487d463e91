using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Tree;

/// <summary>What a <see cref="NodeCache"/> holds.</summary>
internal interface ICachedNode
{
    long Bytes { get; }

    /// <summary>See <see cref="Plane.Pin"/>.</summary>
    void Pin()
    {
    }
}

/// <summary>A reconstructed tile, with everything that was pending over its details.</summary>
/// <param name="Pixels">A B-spline's planes have an apron around them.</param>
/// <param name="Pending">Its own, and what it inherited.</param>
/// <param name="Tag">What lies under it.</param>
/// <param name="IsComputed">True if a map or ink had a part in the values, so that they may have any number of bits.</param>
internal sealed record Node(PixelPlanes Pixels, Pending Pending, NodeTag Tag, bool IsComputed = false) : ICachedNode
{
    public long Bytes => Pixels.Bytes + Pending.Bytes;

    public Plane[] Tile => Pixels.Planes;

    /// <summary>The parent that a node with nothing pending over it needs.</summary>
    public static Node PlainParent(PixelPlanes pixels) =>
        new(pixels, Pending.Nothing(pixels.Bands), NodeTag.None with { HasChildren = true });

    public void Pin()
    {
        Pixels.Pin();
        Plane[] maps = [.. Pending.Scale, .. Pending.Tint, .. Pending.Inks.SelectMany(ink => ink.Amplitude)];
        Array.ForEach(maps, plane => plane.Pin());
    }
}
