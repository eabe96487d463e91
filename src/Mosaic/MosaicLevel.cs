using TileEngine.Mosaic.Corrections;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic;

/// <summary>
/// The stages that blend the scenes of one level into each other and into what lies under them. All its state is read
/// back from the stage results when it is first needed, so that any machine can run a task or render a tile.
/// </summary>
internal sealed class MosaicLevel
{
    private const long HeapBytesWorthCollecting = 32 << 20;
    private readonly MosaicPipeline pipeline;
    private readonly Layer[] layers;
    private readonly LruCache<int, SeamMask> masks;
    private readonly Lazy<(LayerStack Stack, LayerStack Unwrapped, SortedDictionary<int, Sheet> Sheets)> layout;
    private readonly Lazy<BlockList> blocks;
    private readonly HandSeams? handSeams;

    /// <param name="pipeline">The whole mosaic.</param>
    /// <param name="layers">In the order of painting.</param>
    /// <param name="surveysBackdrops">True if they show this mosaic's coarser levels, which no survey has seen yet.</param>
    /// <param name="maskCacheBytes">The bound on the masks kept in memory.</param>
    public MosaicLevel(MosaicPipeline pipeline, Layer[] layers, bool surveysBackdrops, long maskCacheBytes)
    {
        (this.pipeline, this.layers, Level, masks) = (pipeline, layers, layers[0].Scene.Level, new(maskCacheBytes));
        BackdropSurvey = surveysBackdrops
            ? new Survey(Named("backdrop"), [.. layers.Where(layer => layer.IsBackdrop)], Inputs.Bands, Results)
            : null;
        Seams = new SeamPlanner(Named("masks"), layers, Inputs, Results)
        {
            LoadThumbnail = (layer, cells) => ((layer.IsBackdrop ? BackdropSurvey : null) ?? pipeline.Survey).Load(layer, cells),
            LiesOnCoarserScenes = surveysBackdrops,
            ExposureOf = pipeline.ExposureOf,
            LoadScale = () => pipeline.Scale,
            LoadMask = LoadMask,
        };
        layout = new(LoadLayout, LazyThreadSafetyMode.PublicationOnly);
        blocks = new(LoadBlocks, LazyThreadSafetyMode.PublicationOnly);
        var scenes = layers.Where(layer => !layer.IsBackdrop);
        var changedBackdrops = layers.Where(layer => layer.IsBackdrop && Inputs.Options.Method != BlendMethod.None);
        Pixels = Tiles(MosaicOutput.Pixels, scenes);
        BackdropChanges = Tiles(MosaicOutput.BackdropChanges, changedBackdrops);
        Labels = new LabelStage(Named("labels"), this, [.. scenes]);
        handSeams = Inputs.ChosenScenes is { } read ? new HandSeams(Named("chosen"), this, layers, read) : null;

        MosaicTiles Tiles(MosaicOutput output, IEnumerable<Layer> shown) =>
            new(this, output, shown.Select(layer => layer.Scene.Area).Hull());
    }

    public int Level { get; }

    /// <summary>The finished pixels that come from the scenes, to be composited over the image.</summary>
    public MosaicTiles Pixels { get; }

    /// <summary>What is to be added to the image's colour near the seams. Empty for a new image, or with no blend.</summary>
    public ITileSource BackdropChanges { get; }

    public LabelStage Labels { get; }

    public IEnumerable<LabelStage> LabelStages => handSeams is null ? [Labels] : [Labels, handSeams.Labels];

    public Survey? BackdropSurvey { get; }

    public SeamPlanner Seams { get; }

    public string CorrectionStage => Named("corrections");

    public IStageResults Results => pipeline.Results;

    /// <summary>In a panorama that wraps, it goes on past both edges.</summary>
    public LayerStack Stack => layout.Value.Stack;

    /// <summary>The layers only where they lie.</summary>
    public LayerStack Unwrapped => layout.Value.Unwrapped;

    public SortedDictionary<int, Sheet> Sheets => layout.Value.Sheets;

    public BlockList Blocks => blocks.Value;

    /// <summary>Of one layer's pixels in one tile.</summary>
    public long TileBytes => (long)PixelRect.TileSize * PixelRect.TileSize * Inputs.Bands * Inputs.Type.Size();

    private MosaicInputs Inputs => pipeline.Inputs;

    public void Prepare(IStageRunner runner, JobContext job)
    {
        if (BackdropSurvey is not null)
        {
            runner.Run(pipeline, BackdropSurvey.Stage, job);
        }

        if (handSeams is not null)
        {
            runner.Run(pipeline, handSeams.Labels.Stage with { Title = "reading labels" }, job);
        }

        Seams.FindMasks(pipeline, runner, job);
        Results.SaveArray(new StageKey(Named("sheets"), 0), Seams.FindSheets());
        runner.Run(pipeline, Labels.Stage, job);
        ReturnMemory();
        var blended = Sheets.Values.Where(sheet => sheet.IsBlended).ToList();
        var solved = Inputs.Options.IsGradient ? blended : [];
        solved.ForEach(sheet => CoarseProblem.CheckFits(sheet, job));
        Results.SaveArray(new StageKey(Named("blocks"), 0), blended.SelectMany(BlocksOf).ToArray());
        long taskBytes = blended.Select(sheet => sheet.TaskBytes).DefaultIfEmpty().Max();
        if (Inputs.Options.Depth > MosaicInputs.MultibandDepthUsual && taskBytes > job.Memory.TotalBytes)
        {
            string need = $"--depth {Inputs.Options.Depth} on scenes this large needs --memory {(taskBytes >> 20) + 1}MB";
            throw TileEngineException.Limit($"{need}; raise that, or lower the depth");
        }

        runner.Run(pipeline, new TaskStage(CorrectionStage, "blending", Blocks.Blocks.Length, taskBytes), job);
        foreach (var sheet in solved)
        {
            using var problem = new CoarseProblem(sheet, Stack, Blocks, Results, job);
            problem.Solve();
        }

        blended.Except(solved).ToList().ForEach(sheet => MultibandPoles.Save(sheet, this, job.Cancellation));
        ReturnMemory();
    }

    public void Correct(int task)
    {
        var block = Blocks.Blocks[task];
        var sheet = Sheets[(int)block.Sheet];
        var area = AreaOf(sheet, block.X, block.Y);
        var window = WindowOf(sheet, area);
        var visible = Stack.Visible(sheet.Id, window).Layers;
        window = visible.Count > 1 ? window : area;
        using var patchwork = new Patchwork(Stack, visible.Where(layer => layer.Area.Intersects(window)), window);
        using var buffer = new Scratch<byte>(sheet.Layout.FullBytes);
        var result = buffer.Span;
        int length = Inputs.Options.IsGradient
            ? GradientTile.Run(patchwork, sheet.Layout, sheet.Depth, result)
            : MaskedBlock.Run(patchwork, area, sheet.Layout, sheet.Depth, result);
        Results.Save(new StageKey(CorrectionStage, task), result[..length], sheet.Layout.GradientOffset(Inputs.Bands));
    }

    /// <summary>
    /// The central steps leave large arrays behind, which the collector would keep through the next stage's peak.
    /// </summary>
    private static void ReturnMemory()
    {
        Wavelet.Blending.Field.EmptyPool();
        if (GC.GetTotalMemory(forceFullCollection: false) > HeapBytesWorthCollecting)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }

    private static PixelRect AreaOf(Sheet sheet, long x, long y) => new PixelRect(x, y, 1, 1).Coarser(-sheet.BlockBits);

    private PixelRect WindowOf(Sheet sheet, PixelRect area)
    {
        var window = area.Inflate(sheet.Halo);
        var limits = sheet.Area.Inflate(sheet.Wraps ? sheet.Halo : 0).Coarser(sheet.Depth + 1).Coarser(-sheet.Depth - 1);
        return Inputs.Options.IsGradient ? window : window.Coarser(sheet.Depth + 1).Coarser(-sheet.Depth - 1).Intersect(limits);
    }

    /// <summary>Blocks that may be near a seam, and for the gradient blend those on an outline, whose cover it needs.</summary>
    private IEnumerable<SheetBlock> BlocksOf(Sheet sheet)
    {
        bool isGradient = Inputs.Options.IsGradient;
        foreach (var (x, y) in (isGradient ? sheet.Cells.Coarser(-sheet.Depth) : sheet.Area).Coarser(sheet.BlockBits).Cells())
        {
            var area = AreaOf(sheet, x, y);
            if (Stack.Visible(sheet.Id, WindowOf(sheet, area)).Layers.Count > 1
                || (isGradient && Stack.Visible(sheet.Id, area) is ([_, ..], false)))
            {
                yield return new SheetBlock(sheet.Id, y, x);
            }
        }
    }

    private BlockList LoadBlocks() => new(CorrectionStage, Results.LoadArray<SheetBlock>(new StageKey(Named("blocks"), 0)));

    private (LayerStack, LayerStack, SortedDictionary<int, Sheet>) LoadLayout()
    {
        int[] sheetOf = Results.LoadArray<int>(new StageKey(Named("sheets"), 0));
        var placed = layers
            .Select((layer, position) => new PlacedLayer(position, layer, pipeline.ExposureOf(layer), sheetOf[position], 0))
            .Where(placement => placement.Sheet != SeamPlanner.Unused).ToList();
        var sheets = new SortedDictionary<int, Sheet>(
            placed.GroupBy(placement => placement.Sheet)
                .ToDictionary(group => group.Key, group => new Sheet(Level, [.. group], Inputs)));
        var unwrapped = StackOf(placed);
        bool wraps = sheets.Values.Any(sheet => sheet.Wraps);
        return (wraps ? StackOf([.. placed.SelectMany(WithCopies)]) : unwrapped, unwrapped, sheets);

        LayerStack StackOf(List<PlacedLayer> all) => new(all, LoadMask, Inputs, pipeline.Scale) { HandSeams = handSeams };

        PlacedLayer[] WithCopies(PlacedLayer layer) => sheets[layer.Sheet] is not { Wraps: true } sheet ? [layer]
            : LoadMask(layer.Position).IsClosed ? [layer with { Period = sheet.Period }]
            : [layer, layer with { Shift = -sheet.Period }, layer with { Shift = sheet.Period }];
    }

    private SeamMask LoadMask(int position)
    {
        if (!masks.TryGet(position, out var mask))
        {
            mask = Seams.ReadMask(position);
            masks.Set(position, mask, mask.Bytes);
        }

        return mask;
    }

    private string Named(string stage) => FormattableString.Invariant($"{stage}-{Level - Limits.LevelMin}");
}
