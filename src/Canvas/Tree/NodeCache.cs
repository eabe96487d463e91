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
internal sealed class NodeCache(long bytesMax, WorkRoom? room = null)
{
    private const int EntryOverheadBytes = 1024;

    /// <summary>Nodes, and quarters under the key of the child that they are for.</summary>
    private readonly LruCache<(NodeKey Key, bool IsQuarter), object> parents = new(bytesMax - (bytesMax / 5));
    private readonly LruCache<NodeKey, ICachedNode> leaves = new(bytesMax / 5);

    /// <summary>The bounds on the work that is done with these nodes.</summary>
    public WorkRoom Room { get; } = room ?? new WorkRoom(MemoryBudget.Default, null);

    /// <summary>Also takes the quarters, so that clients all over a large image need not decode its ancestors again.</summary>
    public ICacheOverflow? Overflow { get; set; }

    public bool TryGet<T>(NodeKey key, [MaybeNullWhen(false)] out T node) where T : class, ICachedNode =>
        (node = (T?)(Find(key) ?? WorkRoom.SwappedNodes?.Find(key))) is not null;

    public void Add(NodeKey key, ICachedNode node, bool isParent)
    {
        long bytes = EntryOverheadBytes + node.Bytes;
        var cache = this;
        if (WorkRoom.SwappedNodes is { } swapped)
        {
            if (2 * bytes > (isParent ? parents.WeightMax : leaves.WeightMax))
            {
                cache = swapped;
            }
            else
            {
                node.Pin();
            }
        }

        if (isParent)
        {
            cache.parents.Set((key, false), node, bytes);
        }
        else
        {
            cache.leaves.Set(key, node, bytes);
        }
    }

    public byte[]? FindQuarter(NodeKey child)
    {
        if (parents.TryGet((child, true), out object? found))
        {
            return (byte[])found;
        }

        // A tile of level 0 is seldom decoded twice running, and what is not kept costs the collector nothing.
        byte[]? quarter = Overflow?.Find(child.Hash());
        if (quarter is not null && child.Address.Level > 0)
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

    private object? Find(NodeKey key) =>
        parents.TryGet((key, false), out object? parent) ? parent : leaves.TryGet(key, out var leaf) ? leaf : null;

    private void Remember(NodeKey child, byte[] quarter) =>
        parents.Set((child, true), quarter, EntryOverheadBytes + quarter.Length);
}
