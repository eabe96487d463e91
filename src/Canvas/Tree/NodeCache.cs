using System.Diagnostics.CodeAnalysis;
using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Tree;

internal readonly record struct NodeKey(Guid State, int Pyramid, TileAddress Address);

/// <summary>
/// Reconstructed tiles. Leaves are kept apart, so that a sweep over the finest level cannot push out the parents it needs.
/// </summary>
internal sealed class NodeCache(long bytesMax)
{
    private readonly LruCache<NodeKey, Node> parents = new(bytesMax - (bytesMax / 5));
    private readonly LruCache<NodeKey, Node> leaves = new(bytesMax / 5);

    public bool TryGet(NodeKey key, [MaybeNullWhen(false)] out Node node) =>
        parents.TryGet(key, out node) || leaves.TryGet(key, out node);

    public void Add(NodeKey key, Node node, bool isParent) =>
        (isParent ? parents : leaves).Set(key, node, 1024 + node.Tile.Bytes() + node.Pending.Bytes);
}
