using TileEngine.Mosaic.Balancing;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Stages;
using TileEngine.Mosaic.Tones;

namespace TileEngine.Mosaic;

/// <summary>
/// A mosaic as deterministic stages: survey, overlaps and balance, and then for each level from the coarsest: seams,
/// corrections and the coarse solve. One machine calls <see cref="Prepare"/>. Any other that builds a pipeline from the same
/// inputs and results can run its tasks and render its <see cref="Levels"/>, and gets the same bits.
/// </summary>
internal sealed class MosaicPipeline : IDisposable
{
    private readonly SceneSpool spool;
    private readonly List<Layer> surveyed = [];
    private readonly List<MosaicLevel> levels = [];
    private readonly Lazy<Balance> balance;
    private readonly Balancer balancer;

    public MosaicPipeline(MosaicInputs inputs, IStageResults results, JobContext job)
    {
        (Inputs, Results, spool) = (inputs, results, new SceneSpool(job.ScratchFolder, inputs));
        var byLevel = inputs.Scenes.Index().GroupBy(input => input.Item.Level).OrderByDescending(group => group.Key).ToList();
        foreach (var group in byLevel)
        {
            int bits = Survey.CellBitsFor(group.Max(input => input.Item.Area.Area), inputs.Bands);
            var scenes = LayingOrder.Of(group.Select(input => new Layer(spool.Wrap(input.Item), input.Index, bits)), inputs);
            Layer[] all = Backdrop.Around(Interleaving.Of(scenes, inputs), [.. levels], inputs, spool);

            // The finer levels' backdrops show the coarser ones, so the balance needs others of its own.
            var first = levels.Count == 0 ? all : Backdrop.Around(scenes, [], inputs, spool).Where(layer => !layer.IsFrame);
            surveyed.InsertRange(0, first.Where(layer => layer.IsBackdrop));
            surveyed.AddRange(scenes);
            long maskCacheBytes = job.Memory.WorkBytes / 8 / byLevel.Count;
            levels.Add(new MosaicLevel(this, all, levels.Count > 0, maskCacheBytes));
        }

        Survey = new Survey("survey", surveyed, inputs.Bands, results);
        balancer = new Balancer(Survey, surveyed, inputs, results);
        balance = new(balancer.Load, LazyThreadSafetyMode.PublicationOnly);
    }

    public MosaicInputs Inputs { get; }

    public IStageResults Results { get; }

    public Survey Survey { get; }

    public ClipSurvey Clipping => field ??= new ClipSurvey(this);

    /// <summary>Once the scenes are balanced.</summary>
    public BlendScale Scale => balance.Value.Scale;

    /// <summary>From the coarsest to the finest, which is the order in which they are to be written.</summary>
    public IReadOnlyList<MosaicLevel> Levels => levels;

    /// <summary>Returns what there is to remember of each scene's balance.</summary>
    public BalanceMemory[] Prepare(IStageRunner runner, JobContext job, BalanceHistory? history = null)
    {
        runner.Run(this, Survey.Stage, job);
        runner.Run(this, balancer.Stage, job);
        var memories = balancer.Solve(history ?? BalanceHistory.None(Inputs.Scenes.Count), job.Cancellation);
        MosaicWarnings.AboutFill(Inputs, [.. memories.Select(memory => memory.Profile)], job);
        levels.ForEach(level => level.Prepare(runner, job));
        return memories;
    }

    /// <summary>Saves one result, under the task's key. Thread-safe, and may be repeated.</summary>
    public void RunTask(StageKey key, CancellationToken cancellation = default)
    {
        spool.IsSurveying = key.Stage == Survey.Stage.Name;
        Action<int>? run = key.Stage == Survey.Stage.Name ? Survey.RunTask
            : key.Stage == balancer.Stage.Name ? balancer.RunTask
            : key.Stage == ClipSurvey.StageName ? Clipping.RunTask
            : null;
        run?.Invoke(key.Index);
        if (run is null && !levels.Exists(level => level.TryRun(key, cancellation)))
        {
            throw new ArgumentException($"There is no stage {key.Stage}.", nameof(key));
        }
    }

    public Exposure ExposureOf(Layer layer) => layer.IsBackdrop ? Exposure.Unchanged(Inputs.Bands) : ExposureOf(layer.Input);

    public Exposure ExposureOf(int scene) => balance.Value.Exposures[scene];

    /// <summary>Whether a scene shares any cell with stored pixels that no scene stands for. Once it is surveyed.</summary>
    public bool LiesOnStored(int scene)
    {
        var layer = surveyed.Find(layer => layer.Input == scene)!;
        var stored = surveyed.Where(other => other is { IsBackdrop: true, IsFrame: false });
        return stored.Where(other => other.Scene.Level == layer.Scene.Level && other.Cells.Intersects(layer.Cells)).Any(other =>
        {
            var cells = other.Cells.Intersect(layer.Cells);
            var (own, under) = (Survey.Load(layer, cells), Survey.Load(other, cells));
            return Enumerable.Range(0, (int)cells.Area).Any(cell => own.At(cell)[0] + under.At(cell)[0] > 1);
        });
    }

    public void Dispose() => spool.Dispose();
}
