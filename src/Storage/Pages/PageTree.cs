namespace TileEngine.Storage.Pages;

/// <summary>Reads a sparse two-dimensional array with signed 64-bit addresses, given its root index page.</summary>
internal static class PageTree
{
    public static Slot Find(this PageReader pages, PageRef root, long x, long y)
    {
        for (var page = root; !page.IsEmpty;)
        {
            var index = pages.ReadIndex(page);
            var slot = index.Find(x, y);
            if (index.Depth == 0)
            {
                return slot;
            }

            page = slot.Primary;
        }

        return default;
    }

    /// <summary>Every element, read as it is asked for.</summary>
    public static IEnumerable<IndexEntry> Elements(this PageReader pages, PageRef root)
    {
        if (root.IsEmpty)
        {
            return [];
        }

        var index = pages.ReadIndex(root);
        return index.Depth == 0 ? index.Entries : index.Entries.SelectMany(entry => pages.Elements(entry.Slot.Primary));
    }
}
