using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Coats;

/// <summary>A node of the tree of coats.</summary>
/// <param name="Coats">Those that apply at and beneath it, oldest first: its own, then those that it inherits.</param>
/// <param name="Tag">What lies under it.</param>
internal sealed record CoatNode(Coat[] Coats, NodeTag Tag) : ICachedNode
{
    public static CoatNode Bare { get; } = new([], NodeTag.None);

    /// <summary>True if no coat lies at, over or under the node, so that it shows the ground.</summary>
    public bool IsBare => !Tag.Exists && Coats.Length == 0;

    public long Bytes => Coats.Sum(coat => coat.Controls.Bytes + (coat.Coded?.Length ?? 0));

    public void Pin() => Array.ForEach(Coats, coat => coat.Controls.Pin());
}
