using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Corrections;

/// <summary>Two stages of one level: finding the blocks that need a correction, band by band, and correcting each.</summary>
internal sealed class CorrectionStages
{
    private const long FindingBytes = 1 << 20;
    private readonly MosaicLevel level;
    private readonly string finding, correcting;
    private readonly StageKey listKey;
    private readonly Lazy<(Sheet Sheet, long Band)[]> bands;
    private readonly Lazy<BlockList> blocks;

    public CorrectionStages(MosaicLevel level, Func<string, string> named)
    {
        (this.level, finding, correcting, listKey) = (level, named("blocks"), named("corrections"), new(named("list"), 0));
        bands = new(() => [.. Blended.SelectMany(BandsOf)], LazyThreadSafetyMode.PublicationOnly);
        blocks = new(() => new(correcting, level.Results.LoadArray<SheetBlock>(listKey)), LazyThreadSafetyMode.PublicationOnly);
    }

    public BlockList Blocks => blocks.Value;

    private IEnumerable<Sheet> Blended => level.Sheets.Values.Where(sheet => sheet.IsBlended);

    private BlendOptions Options => level.Stack.Inputs.Options;

    /// <summary>Once the sheets are known.</summary>
    public void Prepare(Action<TaskStage> run, MemoryBudget memory)
    {
        long taskBytes = Blended.Select(sheet => sheet.TaskBytes).DefaultIfEmpty().Max();
        if (Options.Depth > MosaicInputs.MultibandDepthUsual && taskBytes > memory.TotalBytes)
        {
            string need = $"--depth {Options.Depth} on scenes this large needs --memory {(taskBytes >> 20) + 1}MB";
            throw TileEngineException.Limit($"{need}; raise that, or lower the depth");
        }

        run(new TaskStage(finding, "noting seams", bands.Value.Length, FindingBytes));
        List<SheetBlock> found = [];
        for (int band = 0; band < bands.Value.Length; band++)
        {
            found.AddRange(level.Results.LoadArray<SheetBlock>(new StageKey(finding, band)));
        }

        level.Results.SaveArray(listKey, found.ToArray());
        run(new TaskStage(correcting, "blending", found.Count, taskBytes));
    }

    /// <summary>False if the task is of another stage.</summary>
    public bool TryRun(StageKey key)
    {
        if (key.Stage == finding)
        {
            level.Results.SaveArray(key, Find(bands.Value[key.Index].Sheet, bands.Value[key.Index].Band).ToArray());
        }
        else if (key.Stage == correcting)
        {
            Correct(key);
        }

        return key.Stage == finding || key.Stage == correcting;
    }

    private static PixelRect AreaOf(Sheet sheet, long x, long y) => new PixelRect(x, y, 1, 1).Coarser(-sheet.BlockBits);

    private PixelRect GridOf(Sheet sheet) =>
        (Options.IsGradient ? sheet.Cells.Coarser(-sheet.Depth) : sheet.Area).Coarser(sheet.BlockBits);

    private IEnumerable<(Sheet, long)> BandsOf(Sheet sheet) =>
        (GridOf(sheet).Coarser(SheetBlock.BandBits) with { Width = 1 }).Cells().Select(cell => (sheet, cell.Y));

    /// <summary>Blocks that may be near a seam, and for the gradient blend those on an outline, whose cover it needs.</summary>
    private IEnumerable<SheetBlock> Find(Sheet sheet, long band)
    {
        var grid = GridOf(sheet);
        grid = grid.Intersect(grid with { Y = band << SheetBlock.BandBits, Height = 1 << SheetBlock.BandBits });
        var around = grid.Coarser(-sheet.BlockBits).Inflate(2 * sheet.Halo);
        var near = level.Stack.Meeting(around).Where(layer => layer.Sheet == sheet.Id);
        grid = grid.Intersect(near.Select(layer => layer.Area.Inflate(2 * sheet.Halo)).Hull().Coarser(sheet.BlockBits));
        for (long x = grid.X; x < grid.Right; x++)
        {
            for (long y = grid.Y; y < grid.Bottom; y++)
            {
                var area = AreaOf(sheet, x, y);
                if (level.Stack.Visible(sheet.Id, WindowOf(sheet, area)).Layers.Count > 1
                    || (Options.IsGradient && level.Stack.Visible(sheet.Id, area) is ([_, ..], false)))
                {
                    yield return new SheetBlock(sheet.Id, y, x);
                }
            }
        }
    }

    private void Correct(StageKey key)
    {
        var block = Blocks.Blocks[key.Index];
        var sheet = level.Sheets[(int)block.Sheet];
        var area = AreaOf(sheet, block.X, block.Y);
        var window = WindowOf(sheet, area);
        var visible = level.Stack.Visible(sheet.Id, window).Layers;
        window = visible.Count > 1 ? window : area;
        using var patchwork = new Patchwork(level.Stack, visible.Where(layer => layer.Area.Intersects(window)), window);
        using var buffer = new Scratch<byte>(sheet.Layout.DetailOffset + BlockDetail.BytesMax(sheet.Layout));
        var result = buffer.Span;
        int length = Options.IsGradient
            ? GradientTile.Run(patchwork, sheet.Layout, sheet.Depth, result)
            : MaskedBlock.Run(patchwork, area, sheet.Layout, sheet.Depth, result);
        level.Results.Save(key, result[..length], sheet.Layout.DetailOffset);
    }

    private PixelRect WindowOf(Sheet sheet, PixelRect area)
    {
        var window = area.Inflate(sheet.Halo);
        var limits = sheet.Area.Inflate(sheet.Wraps ? sheet.Halo : 0).Coarser(sheet.Depth + 1).Coarser(-sheet.Depth - 1);
        return Options.IsGradient ? window : window.Coarser(sheet.Depth + 1).Coarser(-sheet.Depth - 1).Intersect(limits);
    }
}
