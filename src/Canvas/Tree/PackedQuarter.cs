namespace TileEngine.Canvas.Tree;

/// <summary>The bytes of the <see cref="Quarter"/> that a child needs.</summary>
internal sealed class PackedQuarter(NodeKey child, ReadOnlySpan<byte> bytes) : PooledBytes(bytes), ICachedNode
{
    public NodeKey Child => child;

    /// <summary>Whether it goes to the overflow when memory has no more room for it.</summary>
    public bool IsWorthSaving { get; set; }
}
