namespace TileEngine.Storage.Pages;

/// <summary>
/// Changes a page tree by copying the paths to what changes; the old root stays whole. Holds a bounded number of index
/// pages in memory. Not thread-safe.
/// </summary>
internal sealed class PageTreeEditor
{
    private const int Bits = IndexPage.BitsPerDepth;
    private const int OpenNodesMax = 256;
    private readonly PageReader pages;
    private readonly SegmentWriter segments;
    private Node root;
    private int openNodes;

    public PageTreeEditor(PageReader pages, SegmentWriter segments, PageRef root)
    {
        (this.pages, this.segments) = (pages, segments);
        this.root = root.IsEmpty ? new Node(0) : Load(root, pages.ReadIndex(root));
    }

    /// <summary>Sets an element; the empty slot removes it.</summary>
    public void Set(long x, long y, Slot slot)
    {
        var node = root;
        while (node.Depth > 0)
        {
            node = Child(node, (x >> (Bits * node.Depth), y >> (Bits * node.Depth)));
        }

        node.Set((x, y), slot);
        Tidy();
    }

    /// <summary>Removes the elements in a rectangle, at a cost that follows its outline.</summary>
    public void Clear(PixelRect area)
    {
        Clear(root, area);
        Tidy();
    }

    /// <summary>Writes what has changed and returns the new root, which is empty for an empty array.</summary>
    public PageRef Save()
    {
        openNodes = 0;
        return Save(root);
    }

    private void Clear(Node node, PixelRect area)
    {
        int shift = Bits * node.Depth;
        long last = ~(-1L << shift);
        foreach (var cell in node.Slots.Keys.ToList())
        {
            long left = cell.X << shift, top = cell.Y << shift, right = left | last, bottom = top | last;
            if (left >= area.X && top >= area.Y && right < area.Right && bottom < area.Bottom)
            {
                node.Set(cell, default);
            }
            else if (!area.IsEmpty && right >= area.X && bottom >= area.Y && left < area.Right && top < area.Bottom)
            {
                Clear(Child(node, cell), area);
            }
        }
    }

    private void Tidy()
    {
        while (root.Slots.Count > IndexPage.EntriesMax)
        {
            Deepen();
        }

        if (openNodes > OpenNodesMax)
        {
            Save();
        }
    }

    private void Deepen()
    {
        var old = root;
        root = new Node(old.Depth + 1);
        foreach (var (cell, slot) in old.Slots)
        {
            var group = Child(root, (cell.X >> Bits, cell.Y >> Bits));
            group.Slots[cell] = slot;
            if (old.Open.TryGetValue(cell, out var open))
            {
                group.Open[cell] = open;
            }
        }
    }

    private Node Child(Node node, (long X, long Y) cell)
    {
        if (!node.Open.TryGetValue(cell, out var child))
        {
            node.Slots.TryAdd(cell, default);
            var slot = node.Slots[cell];
            node.Open[cell] = child = slot.IsEmpty
                ? new Node(node.Depth - 1)
                : Load(slot.Primary, pages.ReadChild(node.Depth, new IndexEntry(cell.X, cell.Y, slot)));
            openNodes++;
        }

        return child;
    }

    private static Node Load(PageRef page, IndexPage index)
    {
        var node = new Node(index.Depth) { Saved = page };
        foreach (var entry in index.Entries)
        {
            node.Slots[(entry.X, entry.Y)] = entry.Slot;
        }

        return node;
    }

    private PageRef Save(Node node)
    {
        foreach (var (cell, child) in node.Open.ToList())
        {
            node.Set(cell, new Slot(Save(child)));
        }

        if (node.Saved.IsEmpty && node.Slots.Count > 0)
        {
            var entries = node.Slots.Select(pair => new IndexEntry(pair.Key.X, pair.Key.Y, pair.Value)).ToArray();
            Array.Sort(entries, (a, b) => a.Y == b.Y ? a.X.CompareTo(b.X) : a.Y.CompareTo(b.Y));
            node.Saved = new IndexPage(node.Depth, entries).AppendTo(segments);
        }

        return node.Saved;
    }

    private sealed class Node(int depth)
    {
        public int Depth => depth;

        public Dictionary<(long X, long Y), Slot> Slots { get; } = [];

        /// <summary>Children in memory, which overrule their slots.</summary>
        public Dictionary<(long X, long Y), Node> Open { get; } = [];

        /// <summary>The page that holds these slots, or empty once they have changed.</summary>
        public PageRef Saved { get; set; }

        public void Set((long X, long Y) cell, Slot slot)
        {
            Open.Remove(cell);
            if (Slots.GetValueOrDefault(cell) != slot)
            {
                Saved = default;
            }

            if (slot.IsEmpty)
            {
                Slots.Remove(cell);
            }
            else
            {
                Slots[cell] = slot;
            }
        }
    }
}
