using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Writing;

/// <summary>Takes the changes that one pass makes to a pyramid's nodes. Thread-safe.</summary>
internal interface ISlotSink
{
    void Set(int array, long x, long y, Slot slot);

    void Clear(int array, PixelRect area);
}

/// <summary>An image's page trees while a change is being made to them.</summary>
internal sealed class DraftArrays(PageReader pages, SegmentWriter segments, IReadOnlyDictionary<int, PageRef> roots) : ISlotSink
{
    private readonly Dictionary<int, PageTreeEditor> editors = [];
    private readonly Lock gate = new();

    public void Set(int array, long x, long y, Slot slot)
    {
        lock (gate)
        {
            Editor(array).Set(x, y, slot);
        }
    }

    public void Clear(int array, PixelRect area)
    {
        lock (gate)
        {
            Editor(array).Clear(area);
        }
    }

    /// <summary>Writes the index pages, and returns the roots of all arrays that are not empty.</summary>
    public Dictionary<int, PageRef> Save() => roots.Keys.Union(editors.Keys).Order()
        .Select(array => KeyValuePair.Create(array, editors.TryGetValue(array, out var editor) ? editor.Save() : roots[array]))
        .Where(pair => !pair.Value.IsEmpty).ToDictionary();

    private PageTreeEditor Editor(int array) => editors.TryGetValue(array, out var editor)
        ? editor
        : editors[array] = new PageTreeEditor(pages, segments, roots.GetValueOrDefault(array));
}
