using TileEngine.Canvas.Attached;

namespace TileEngine.Mosaic.Record;

/// <summary>Makes a new version's record from the one before, which is null for a new image.</summary>
internal sealed class RecordEditor(SceneRecord? old, AttachmentEditor tables)
{
    /// <summary>Thousands of scenes may share a file name, and adding one must not rewrite a list of them all.</summary>
    private const int NamesakesMax = 256;

    private readonly Dictionary<Cell, List<Listing>> lists = [];

    public void Add(RecordedScene scene)
    {
        Update(scene);
        ListAt(Tables.OfPlace(scene.Bounds)).Add(new Listing(scene.Id, scene.Bounds));
        foreach (var list in scene.Aliases.Select(Tables.OfName).Distinct().Select(ListAt))
        {
            var listing = list.Count < NamesakesMax ? new Listing(scene.Id, default) : new Listing(Listing.More, default);
            if (!list.Contains(listing))
            {
                list.Add(listing);
            }
        }
    }

    /// <summary>For a scene whose bounds and aliases stay.</summary>
    public void Update(RecordedScene scene) => tables.Write(Tables.Scenes, scene.Id, 0, page => ScenePage.Write(page, scene));

    public void Remove(RecordedScene scene)
    {
        tables.Set(Tables.Scenes, scene.Id, 0, []);
        tables.Clear(Tables.Files, new PixelRect(0, scene.Id, PixelRect.CoordinateMax, 1));
        foreach (var cell in scene.Aliases.Select(Tables.OfName).Append(Tables.OfPlace(scene.Bounds)))
        {
            ListAt(cell).RemoveAll(listing => listing.Id == scene.Id);
        }
    }

    /// <summary>Thread-safe.</summary>
    public void SetLabels(int level, long x, long y, LabelTile labels)
    {
        if (labels.Uniform is { } id)
        {
            tables.SetNumber(Tables.Labels + level, x, y, id);
        }
        else
        {
            tables.Write(Tables.Labels + level, x, y, labels.Write);
        }
    }

    public void ClearLabels()
    {
        foreach (int level in old?.Labels.Levels ?? [])
        {
            tables.Clear(Tables.Labels + level, default(PixelRect).Inflate(PixelRect.CoordinateMax));
        }
    }

    public void Finish(RecordSummary summary)
    {
        tables.Write(Tables.Summary, 0, 0, summary.Write);
        foreach (var (cell, list) in lists)
        {
            tables.Write(cell.Table, cell.X, cell.Y, page => Listing.WritePage(page, list));
        }
    }

    private List<Listing> ListAt(Cell cell) =>
        lists.TryGetValue(cell, out var list) ? list : lists[cell] = old?.ListAt(cell) ?? [];
}
