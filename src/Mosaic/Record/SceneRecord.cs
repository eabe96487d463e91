using TileEngine.Canvas;
using TileEngine.Canvas.Attached;

namespace TileEngine.Mosaic.Record;

/// <summary>The scenes of one version of an image. It reads only the pages that a question needs. Thread-safe.</summary>
internal sealed class SceneRecord
{
    private const int IdsAtOnce = 1024;
    private readonly Attachments tables;

    /// <summary>Empty for an image that has none.</summary>
    public SceneRecord(ImageSnapshot image)
    {
        (Image, tables) = (image, new Attachments(image));
        Summary = tables.Read(Tables.Summary, 0, 0, RecordSummary.Read);
        Labels = new StoredLabels(tables);
    }

    public ImageSnapshot Image { get; }

    /// <summary>Null if the image has never had a scene.</summary>
    public RecordSummary? Summary { get; }

    /// <summary>They hold the scenes' ids.</summary>
    public LabelLevels Labels { get; }

    /// <summary>Where the image has more than its scenes gave it. Pixels from before the record are of version 0.</summary>
    public IReadOnlyList<EditedArea> Edited => Summary is not null ? Image.State.Edited
        : Image.HasPixels ? [new EditedArea(Image.Bounds, Version: 0, BroughtPixels: true)]
        : [];

    /// <summary>Null for an id whose scene has gone.</summary>
    public RecordedScene? Find(int id) =>
        tables.Read(Tables.Scenes, id, 0, (ref page) => ScenePage.Read(ref page, Image.Format.Bands));

    public RecordedScene Get(int id) =>
        Find(id) ?? throw new TileEngineException(FailureKind.Damaged, $"the record of image '{Image.Name}' lacks scene {id}");

    /// <summary>In the order of arrival, read as they are asked for.</summary>
    public IEnumerable<RecordedScene> After(int id)
    {
        for (long last = id; tables.CellsIn(Tables.Scenes, new(last + 1, 0, int.MaxValue, 1), IdsAtOnce) is [_, ..] cells;)
        {
            foreach (var (next, _) in cells)
            {
                yield return Get((int)(last = next));
            }
        }
    }

    /// <summary>The scenes whose bounds meet a rectangle of level 0.</summary>
    public IEnumerable<Listing> Meeting(PixelRect area) =>
        from table in tables.Tables
        where table is >= Tables.Places and < Tables.PlacesEnd
        from cell in tables.CellsIn(table, Tables.PlacesNear(table, area))
        from listing in ListAt(new Cell(table, cell.X, cell.Y))
        where listing.Bounds.Intersects(area)
        select listing;

    /// <summary>The scenes that have this among their <see cref="RecordedScene.Aliases"/>.</summary>
    public IEnumerable<RecordedScene> Called(string alias)
    {
        var listed = ListAt(Tables.OfName(alias));
        var candidates = listed.Exists(listing => listing.Id == Listing.More) ? After(0) : listed.Select(one => Get(one.Id));
        return candidates.Where(scene => scene.Aliases.Contains(alias));
    }

    /// <summary>The scene that shows at a pixel of any level.</summary>
    public RecordedScene? At(int level, long x, long y) => Labels.At(level, x, y) is > 0 and var id ? Find(id) : null;

    /// <summary>Whether paint, an adjustment or other pixels may have been laid on a scene since it was last derived.</summary>
    public bool IsEdited(RecordedScene scene) =>
        Edited.Any(edit => edit.Version > scene.Version && edit.Area.Intersects(scene.Bounds));

    public List<Listing> ListAt(Cell cell) => tables.Read(cell.Table, cell.X, cell.Y, Listing.ReadPage) ?? [];

    private sealed class StoredLabels(Attachments tables) : LabelLevels
    {
        public override IReadOnlyList<int> Levels { get; } =
            [.. tables.Tables.Select(table => table - Tables.Labels).Where(level => level >= Limits.LevelMin).Reverse()];

        public override LabelTile Tile(int level, long x, long y) =>
            tables.Read(Tables.Labels + level, x, y, LabelTile.Read, LabelTile.Of);

        public override IEnumerable<(long X, long Y)> TilesIn(int level, PixelRect tiles) =>
            tables.CellsIn(Tables.Labels + level, tiles);
    }
}
