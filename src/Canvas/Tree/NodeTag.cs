using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Tree;

/// <summary>What lies at and under a node, kept in its slot so that no walk is needed to know.</summary>
/// <param name="Exists">Whether the node has a slot at all.</param>
/// <param name="HasChildren">Whether any child has.</param>
/// <param name="FinestDetail">The finest level with a detail page, or <see cref="NoDetail"/>.</param>
internal readonly record struct NodeTag(bool Exists, bool HasChildren, int FinestDetail)
{
    public const int NoDetail = 127;
    private const int LevelBias = 128;

    public static NodeTag None { get; } = new(false, false, NoDetail);

    public static NodeTag Of(Slot slot) => slot.IsEmpty ? None : new(true, (slot.Tag & 1) == 1, (slot.Tag >> 1) - LevelBias);

    /// <summary>The slot for a node with these pages and children; empty if there is nothing to hold.</summary>
    public static Slot SlotFor(int level, PageRef details, PageRef pending, ReadOnlySpan<NodeTag> children)
    {
        int finest = details.IsEmpty ? NoDetail : level;
        bool hasChildren = false;
        foreach (var child in children)
        {
            (finest, hasChildren) = (Math.Min(finest, child.FinestDetail), hasChildren || child.Exists);
        }

        return details.IsEmpty && pending.IsEmpty && !hasChildren
            ? default
            : new Slot(details, pending, ((finest + LevelBias) << 1) | (hasChildren ? 1 : 0));
    }
}
