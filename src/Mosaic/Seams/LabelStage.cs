using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Record;
using TileEngine.Mosaic.Stages;
using TileEngine.Storage;

namespace TileEngine.Mosaic.Seams;

/// <summary>Which input a pixel comes from, packed into a label.</summary>
/// <param name="Input">Its index, or -1 for none.</param>
/// <param name="IsSolid">True if the pixel surely hides all that the image held there.</param>
internal readonly record struct Shown(int Input, bool IsSolid)
{
    public int Label => Input < 0 ? 0 : (2 * (Input + 1)) + (IsSolid ? 1 : 0);

    public static Shown Of(int label) => new((label / 2) - 1, label % 2 == 1);
}

/// <summary>
/// The stage that finds which input each pixel of one level comes from. A task is a square of tiles. As a tile source it has one
/// band, with the input's number from 1.
/// </summary>
internal sealed class LabelStage : ITileSource
{
    private const int BlockBits = 2, Side = LabelTile.Side;
    private readonly MosaicLevel level;
    private readonly List<(long Y, long X)> blocks;
    private readonly Func<PixelRect, LabelTile> find;

    /// <param name="name">Of the stage.</param>
    /// <param name="level">Keeps its results.</param>
    /// <param name="scenes">The layers whose tiles are labelled.</param>
    /// <param name="find">Gives a tile labels of another meaning, in place of the inputs that show.</param>
    public LabelStage(string name, MosaicLevel level, IReadOnlyList<Layer> scenes, Func<PixelRect, LabelTile>? find = null)
    {
        (this.level, this.find) = (level, find ?? FindShown);
        Area = scenes.Select(layer => layer.Scene.Area).Hull();
        var cells = scenes.SelectMany(layer => layer.Scene.Area.Tiles().Coarser(BlockBits).Cells());
        blocks = [.. cells.Select(cell => (cell.Y, cell.X)).Distinct().Order()];
        Stage = new TaskStage(name, "noting seams", blocks.Count, (2L << 20) + (3 * level.TileBytes));
    }

    public TaskStage Stage { get; }

    public int Level => level.Level;

    public PixelRect Area { get; }

    /// <summary>All that may have a label.</summary>
    public IEnumerable<(long X, long Y)> Tiles => blocks.SelectMany(block => TilesOf(block).Cells());

    public void RunTask(int index)
    {
        using ByteWriter result = new(), one = new();
        foreach (var (x, y) in TilesOf(blocks[index]).Cells())
        {
            one.Length = 0;
            find(PixelRect.OfTile(x, y)).Write(one);
            result.Block(one.Written);
        }

        level.Results.Save(new StageKey(Stage.Name, index), result.Written);
    }

    /// <summary>Its labels are those of <see cref="Shown"/>.</summary>
    public LabelTile Tile(long x, long y)
    {
        int index = blocks.BinarySearch((y >> BlockBits, x >> BlockBits));
        if (index < 0)
        {
            return LabelTile.Empty;
        }

        var block = new ByteReader(level.Results.LoadArray<byte>(new StageKey(Stage.Name, index)));
        var tiles = TilesOf(blocks[index]);
        for (long before = ((y - tiles.Y) << BlockBits) + x - tiles.X; before > 0; before--)
        {
            block.Block();
        }

        var page = new ByteReader(block.Block());
        return LabelTile.Read(ref page);
    }

    public bool Touches(PixelRect area) => area.Intersects(Area);

    public Raster? ReadTile(long x, long y)
    {
        var tile = Tile(x, y);
        if (tile.Uniform == 0)
        {
            return null;
        }

        var numbers = Raster.Transparent(Side, Side, 1, SampleType.Int32);
        foreach (var (label, area) in tile.Stretches())
        {
            for (int start = (int)((area.Y * Side) + area.X); start < area.Bottom * Side; start += Side)
            {
                numbers.Samples<int>().Slice(start, (int)area.Width).Fill(Shown.Of(label).Input + 1);
                numbers.Coverage.Slice(start, (int)area.Width).Fill(1);
            }
        }

        return numbers;
    }

    private static PixelRect TilesOf((long Y, long X) block) => new PixelRect(block.X, block.Y, 1, 1).Coarser(-BlockBits);

    private static bool IsScene(PlacedLayer layer) => !layer.Layer.IsBackdrop;

    private static void Note(Patchwork patchwork, Span<int> labels)
    {
        Span<int> pieces = patchwork.Labels;
        for (int start = 0, end; start < pieces.Length; start = end)
        {
            end = SampleRows.EndOfRun(pieces, start);
            int input = pieces[start] == Patchwork.Hole ? -1 : patchwork.Pieces[pieces[start]].Placement.Layer.Input;
            var coverage = patchwork.Coverage.Values[..end];
            for (int first = start, last; input >= 0 && first < end; first = last)
            {
                last = SampleRows.EndOfRun(coverage, first);
                labels[first..last].Fill(new Shown(input, coverage[first] == 1).Label);
            }
        }
    }

    private LabelTile FindShown(PixelRect tile)
    {
        var sheets = level.Unwrapped.Meeting(tile).Where(IsScene).Select(layer => layer.Sheet).Distinct()
            .Select(sheet => level.Unwrapped.Visible(sheet, tile)).Where(sheet => sheet.Layers.Exists(IsScene)).ToList();
        if (sheets is [] or [([_], IsFull: true)])
        {
            return sheets is [([var only], _)] ? LabelTile.Of(new Shown(only.Layer.Input, IsSolid: true).Label) : LabelTile.Empty;
        }

        using var labels = new Scratch<int>(LabelTile.Pixels);
        labels.Span.Clear();
        foreach (var (layers, _) in sheets)
        {
            using var patchwork = new Patchwork(level.Unwrapped, layers, tile);
            Note(patchwork, labels.Span);
        }

        return LabelTile.Of(labels.Span);
    }
}
