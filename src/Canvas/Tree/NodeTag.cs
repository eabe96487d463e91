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
    public static Slot SlotFor(int level, PageRef details, PageRef pending, ReadOnlySpan<NodeTag> children) =>
        Over(details.IsEmpty ? NoDetail : level, children).ToSlot(details, pending);

    /// <summary>The tag of a node with these children, given its own level, or <see cref="NoDetail"/> if it has none.</summary>
    public static NodeTag Over(int ownDetail, ReadOnlySpan<NodeTag> children)
    {
        var tag = new NodeTag(true, false, ownDetail);
        foreach (var child in children)
        {
            tag = new NodeTag(true, tag.HasChildren || child.Exists, Math.Min(tag.FinestDetail, child.FinestDetail));
        }

        return tag;
    }

    public Slot ToSlot(PageRef first, PageRef second) => first.IsEmpty && second.IsEmpty && !HasChildren
        ? default
        : new Slot(first, second, ((FinestDetail + LevelBias) << 1) | (HasChildren ? 1 : 0));
}
