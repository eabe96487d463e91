namespace TileEngine.Imaging.Scenes;

/// <summary>
/// Finds which of many fixed rectangles meet another: a tree of boxes, each split in half along its longer side.
/// </summary>
internal sealed class RectIndex
{
    private readonly Node root;

    public RectIndex(IEnumerable<PixelRect> rects) =>
        root = Build(rects.Select((rect, index) => new Node(rect, index, null, null)).ToArray());

    /// <summary>The rectangle around them all.</summary>
    public PixelRect Area => root.Area;

    public bool Touches(PixelRect area) => Touches(root, area);

    /// <summary>The positions of the rectangles that meet the area, in rising order.</summary>
    public List<int> Find(PixelRect area)
    {
        var found = new List<int>();
        Collect(root, area, found);
        found.Sort();
        return found;
    }

    private static Node Build(Span<Node> leaves)
    {
        if (leaves.Length <= 1)
        {
            return leaves.IsEmpty ? new Node(default, 0, null, null) : leaves[0];
        }

        PixelRect area = default;
        foreach (var leaf in leaves)
        {
            area = area.Union(leaf.Area);
        }

        leaves.Sort((a, b) => area.Width >= area.Height ? a.Area.X.CompareTo(b.Area.X) : a.Area.Y.CompareTo(b.Area.Y));
        return new Node(area, 0, Build(leaves[..(leaves.Length / 2)]), Build(leaves[(leaves.Length / 2)..]));
    }

    private static bool Touches(Node node, PixelRect area) =>
        node.Area.Intersects(area) && (node.First is null || Touches(node.First, area) || Touches(node.Second!, area));

    private static void Collect(Node node, PixelRect area, List<int> found)
    {
        if (!node.Area.Intersects(area))
        {
            return;
        }

        if (node.First is null)
        {
            found.Add(node.Index);
            return;
        }

        Collect(node.First, area, found);
        Collect(node.Second!, area, found);
    }

    private sealed record Node(PixelRect Area, int Index, Node? First, Node? Second);
}
