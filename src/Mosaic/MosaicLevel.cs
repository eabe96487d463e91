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
    private const string Solving = "solve";
    private const long HeapBytesWorthCollecting = 32 << 20;
    private readonly MosaicPipeline pipeline;
    private readonly Layer[] layers;
    private readonly LruCache<int, SeamMask> masks;
    private readonly Lazy<(LayerStack Stack, LayerStack Unwrapped, SortedDictionary<int, Sheet> Sheets)> layout;
    private readonly CorrectionStages corrections;
    private readonly Lazy<CoarseStages> coarse;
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
        corrections = new CorrectionStages(this, Named);
        coarse = new(() => new CoarseStages(Named(Solving), this, maskCacheBytes / 2), LazyThreadSafetyMode.PublicationOnly);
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

    public Survey? BackdropSurvey { get; }

    public SeamPlanner Seams { get; }

    public IStageResults Results => pipeline.Results;

    /// <summary>In a panorama that wraps, it goes on past both edges.</summary>
    public LayerStack Stack => layout.Value.Stack;

    /// <summary>The layers only where they lie.</summary>
    public LayerStack Unwrapped => layout.Value.Unwrapped;

    public SortedDictionary<int, Sheet> Sheets => layout.Value.Sheets;

    public BlockList Blocks => corrections.Blocks;

    public CoarseStages Coarse => coarse.Value;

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
        corrections.Prepare(stage => runner.Run(pipeline, stage, job), job.Memory);
        ReturnMemory();
        foreach (var stage in Coarse.Stages)
        {
            runner.Run(pipeline, stage, job);
        }

        foreach (var sheet in Sheets.Values.Where(sheet => sheet.IsBlended && !Inputs.Options.IsGradient))
        {
            MultibandPoles.Save(sheet, this, job.Cancellation);
        }

        ReturnMemory();
    }

    /// <summary>False if the task is not of this level.</summary>
    public bool TryRun(StageKey key, CancellationToken cancellation)
    {
        Action<int>? run = key.Stage == Seams.StageName ? task => Seams.RunTask(task, cancellation)
            : key.Stage == Labels.Stage.Name ? Labels.RunTask
            : key.Stage == handSeams?.Labels.Stage.Name ? handSeams.Labels.RunTask
            : key.Stage == BackdropSurvey?.Stage.Name ? BackdropSurvey.RunTask
            : key.Stage.StartsWith($"{Named(Solving)}-", StringComparison.Ordinal) ? _ => Coarse.RunTask(key, cancellation)
            : null;
        run?.Invoke(key.Index);
        return run is not null || corrections.TryRun(key);
    }

    /// <summary>
    /// A stage leaves large arrays behind, which the collector would keep through the next stage's peak.
    /// </summary>
    private static void ReturnMemory()
    {
        Wavelet.Blending.Field.EmptyPool();
        if (GC.GetTotalMemory(forceFullCollection: false) > HeapBytesWorthCollecting)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }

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
