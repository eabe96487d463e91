using System.Diagnostics.CodeAnalysis;
using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace TileEngine.Canvas.Tree;

internal readonly record struct NodeKey(Guid State, int Pyramid, TileAddress Address)
{
    public UInt128 Hash()
    {
        Span<long> parts = [0, 0, Pyramid, Address.Level, Address.X, Address.Y];
        State.TryWriteBytes(MemoryMarshal.AsBytes(parts));
        return XxHash128.HashToUInt128(MemoryMarshal.AsBytes(parts));
    }
}

/// <summary>
/// Reconstructed tiles, and <see cref="PackedQuarter"/>s of parents. Leaves are kept apart, so that a sweep over the finest
/// level cannot push out the parents it needs.
/// </summary>
internal sealed class NodeCache(long bytesMax)
{
    private const int EntryOverheadBytes = 1024;

    /// <summary>Nodes, and quarters under the key of the child that they are for.</summary>
    private readonly LruCache<(NodeKey Key, bool IsQuarter), object> parents = new(bytesMax - (bytesMax / 5));
    private readonly LruCache<NodeKey, Node> leaves = new(bytesMax / 5);

    /// <summary>Also takes the quarters, so that clients all over a large image need not decode its ancestors again.</summary>
    public ICacheOverflow? Overflow { get; set; }

    public bool TryGet(NodeKey key, [MaybeNullWhen(false)] out Node node)
    {
        node = parents.TryGet((key, false), out object? parent) ? (Node)parent : null;
        return node is not null || leaves.TryGet(key, out node);
    }

    public void Add(NodeKey key, Node node, bool isParent)
    {
        long bytes = EntryOverheadBytes + node.Pixels.Bytes + node.Pending.Bytes;
        if (isParent)
        {
            parents.Set((key, false), node, bytes);
        }
        else
        {
            leaves.Set(key, node, bytes);
        }
    }

    public byte[]? FindQuarter(NodeKey child)
    {
        if (parents.TryGet((child, true), out object? found))
        {
            return (byte[])found;
        }

        byte[]? quarter = Overflow?.Find(child.Hash());
        if (quarter is not null)
        {
            Remember(child, quarter);
        }

        return quarter;
    }

    public void AddQuarter(NodeKey child, byte[] quarter)
    {
        Remember(child, quarter);
        Overflow?.Offer(child.Hash(), quarter);
    }

    private void Remember(NodeKey child, byte[] quarter) =>
        parents.Set((child, true), quarter, EntryOverheadBytes + quarter.Length);
}
