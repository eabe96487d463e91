namespace TileEngine.Storage.Pages;

/// <summary>Reads a sparse two-dimensional array with signed 64-bit addresses, given its root index page.</summary>
internal static class PageTree
{
    /// <summary>An element; or with a depth, the entry that leads to it from an index page no deeper than that.</summary>
    public static Slot Find(this PageReader pages, PageRef root, long x, long y, int depth = 0)
    {
        if (root.IsEmpty)
        {
            return default;
        }

        var index = pages.ReadIndex(root);
        var slot = index.Find(x, y);
        while (index.Depth > depth && !slot.IsEmpty)
        {
            int shift = IndexPage.BitsPerDepth * index.Depth;
            index = pages.ReadChild(index.Depth, new IndexEntry(x >> shift, y >> shift, slot));
            slot = index.Find(x, y);
        }

        return slot;
    }

    /// <summary>Every element, read as it is asked for.</summary>
    public static IEnumerable<IndexEntry> Elements(this PageReader pages, PageRef root) =>
        root.IsEmpty ? [] : pages.Elements(pages.ReadIndex(root));

    /// <summary>The elements in a rectangle, read as they are asked for.</summary>
    public static IEnumerable<IndexEntry> Elements(this PageReader pages, PageRef root, PixelRect area) =>
        root.IsEmpty ? [] : pages.Elements(pages.ReadIndex(root), area);

    private static IEnumerable<IndexEntry> Elements(this PageReader pages, IndexPage index, PixelRect area)
    {
        var squares = area.Coarser(IndexPage.BitsPerDepth * index.Depth);
        var inside = index.Entries.Where(entry => squares.Contains(new PixelRect(entry.X, entry.Y, 1, 1)));
        return index.Depth == 0 ? inside : inside.SelectMany(entry => pages.Elements(pages.ReadChild(index.Depth, entry), area));
    }

    private static IEnumerable<IndexEntry> Elements(this PageReader pages, IndexPage index)
    {
        if (index.Depth == 0)
        {
            return index.Entries;
        }

        pages.FetchAhead(index.Entries.Select(entry => entry.Slot.Primary));
        return index.Entries.SelectMany(entry => pages.Elements(pages.ReadChild(index.Depth, entry)));
    }
}
