using System.Diagnostics.CodeAnalysis;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using TileEngine.Canvas.Planes;
using TileEngine.Storage;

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
internal sealed class NodeCache
{
    private const int EntryOverheadBytes = 1024;

    /// <summary>Nodes, and quarters under the key of the child that they are for.</summary>
    private readonly LruCache<(NodeKey Key, bool IsQuarter), ICachedNode> parents, leaves;

    public NodeCache(long bytesMax, WorkRoom? room = null)
    {
        (parents, leaves) = (new(bytesMax - (bytesMax / 5), Evicted), new(bytesMax / 5, Evicted));
        Room = room ?? new WorkRoom(MemoryBudget.Default, null);
    }

    /// <summary>The bounds on the work that is done with these nodes.</summary>
    public WorkRoom Room { get; }

    /// <summary>Takes quarters that memory cannot hold, so that a large image's ancestors are not decoded again.</summary>
    public ICacheOverflow? Overflow { get; set; }

    public long LeafBytesMax => leaves.WeightMax;

    public bool TryGet<T>(NodeKey key, [MaybeNullWhen(false)] out T node) where T : class, ICachedNode =>
        (node = (T?)(Find((key, false)) ?? WorkRoom.SwappedNodes?.Find((key, false)))) is not null;

    public void Add(NodeKey key, ICachedNode node, bool isParent)
    {
        long bytes = EntryOverheadBytes + node.Bytes;
        var cache = this;
        PlaneScope.KeepAll();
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

        (isParent ? cache.parents : cache.leaves).Set((key, false), node, bytes);
    }

    public Quarter? FindQuarter(NodeKey child, int bands)
    {
        if (Find((child, true)) is PackedQuarter packed && packed.TryHold())
        {
            using var bytes = new Scratch<byte>(packed.Length);
            packed.CopyTo(bytes.Span);
            packed.Dispose();
            return Quarter.Unpack(bytes.Span, bands);
        }

        // A tile of level 0 is seldom decoded twice running.
        byte[]? saved = Overflow?.Find(child.Hash());
        if (saved is not null && child.Address.Level > 0)
        {
            Add(parents, new PackedQuarter(child, saved));
        }

        return saved is null ? null : Quarter.Unpack(saved, bands);
    }

    public bool HasQuarter(NodeKey child) => parents.TryGet((child, true), out _);

    public void AddQuarter(NodeKey child, Quarter quarter)
    {
        using var writer = new ByteWriter(1 << 17);
        quarter.Pack(writer);
        Add(parents, new PackedQuarter(child, writer.Written) { IsWorthSaving = true });
    }

    /// <summary>Moves a quarter that has done its work among the leaves, to make room for those that have not.</summary>
    public void RetireQuarter(NodeKey child)
    {
        if (parents.TryGet((child, true), out var found) && found is PackedQuarter packed && packed.TryHold())
        {
            packed.IsWorthSaving = false;
            parents.Remove((child, true));
            Add(leaves, packed);
        }
    }

    private static void Add(LruCache<(NodeKey, bool), ICachedNode> cache, PackedQuarter packed) =>
        cache.Set((packed.Child, true), packed, EntryOverheadBytes + packed.Bytes);

    private ICachedNode? Find((NodeKey, bool) key) =>
        parents.TryGet(key, out var node) || leaves.TryGet(key, out node) ? node : null;

    private void Evicted(ICachedNode node)
    {
        if (node is PackedQuarter { IsWorthSaving: true } packed && Overflow is { } overflow)
        {
            overflow.Offer(packed.Child.Hash(), packed.ToArray());
        }

        (node as Lent)?.Dispose();
    }
}
