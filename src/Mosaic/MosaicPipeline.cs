using TileEngine.Mosaic.Balancing;
using TileEngine.Mosaic.Layers;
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
        (Inputs, Results, spool) = (inputs, results, new SceneSpool(job.ScratchFolder, inputs.Bands, inputs.Type));
        var byLevel = inputs.Scenes.Index().GroupBy(input => input.Item.Level).OrderByDescending(group => group.Key).ToList();
        foreach (var group in byLevel)
        {
            int bits = Survey.CellBitsFor(group.Max(input => input.Item.Area.Area), inputs.Bands);
            Layer[] scenes = [.. group.Select(input => new Layer(spool.Wrap(input.Item), input.Index, bits))];
            Layer[] existing = Backdrops(scenes, []), backdrops = levels.Count == 0 ? existing : Backdrops(scenes, [.. levels]);
            surveyed.InsertRange(0, existing);
            surveyed.AddRange(scenes);
            long maskCacheBytes = job.Memory.WorkBytes / 4 / byLevel.Count;
            levels.Add(new MosaicLevel(this, [.. backdrops, .. scenes], levels.Count > 0, maskCacheBytes));
        }

        Survey = new Survey("survey", surveyed, inputs.Bands, results);
        balancer = new Balancer(Survey, surveyed, inputs, results);
        balance = new(balancer.Load, LazyThreadSafetyMode.PublicationOnly);
    }

    public MosaicInputs Inputs { get; }

    public IStageResults Results { get; }

    public Survey Survey { get; }

    /// <summary>Once the scenes are balanced.</summary>
    public BlendScale Scale => balance.Value.Scale;

    /// <summary>From the coarsest to the finest, which is the order in which they are to be written.</summary>
    public IReadOnlyList<MosaicLevel> Levels => levels;

    public void Prepare(IStageRunner runner, JobContext job)
    {
        runner.Run(this, Survey.Stage, job);
        runner.Run(this, balancer.Stage, job);
        MosaicWarnings.AboutFill(Inputs, balancer.Solve(job.Cancellation), job);
        levels.ForEach(level => level.Prepare(runner, job));
    }

    /// <summary>Saves one result, under the task's key. Thread-safe, and may be repeated.</summary>
    public void RunTask(StageKey key, CancellationToken cancellation = default)
    {
        if (levels.Find(level => level.CorrectionStage == key.Stage) is { } corrected)
        {
            corrected.Correct(key.Index);
        }
        else if (levels.Find(level => level.Seams.StageName == key.Stage) is { } seamed)
        {
            seamed.Seams.RunTask(key.Index, cancellation);
        }
        else if (key.Stage == balancer.Stage.Name)
        {
            balancer.RunTask(key.Index);
        }
        else
        {
            levels.Select(level => level.BackdropSurvey).Prepend(Survey)
                .First(survey => survey?.Stage.Name == key.Stage)!.RunTask(key.Index);
        }
    }

    public Exposure ExposureOf(Layer layer) => layer.IsBackdrop ? Exposure.Unchanged(Inputs.Bands) : ExposureOf(layer.Input);

    public Exposure ExposureOf(int scene) => balance.Value.Exposures[scene];

    public void Dispose() => spool.Dispose();

    /// <summary>
    /// One for each scene that has something under or near it, so that the cost follows the scenes and not the image.
    /// </summary>
    private Layer[] Backdrops(Layer[] scenes, MosaicLevel[] coarser)
    {
        var (level, bits) = (scenes[0].Scene.Level, scenes[0].CellBits);
        var bounds = Inputs.Bounds.Coarser(level);
        var under = coarser.Aggregate(
            Inputs.Existing?.Bounds.Coarser(level) ?? default,
            (all, other) => all.Union(other.Pixels.Area.Coarser(level - other.Level)));
        long[] turns = Inputs.Wraps ? [0, -bounds.Width, bounds.Width] : [0];
        return [.. scenes
            .SelectMany(scene => turns.Select(turn => scene.Scene.Area.Inflate(Inputs.Margin).Offset(turn, 0).Intersect(under)))
            .Where(area => !area.IsEmpty)
            .Select(area => new Layer(spool.Wrap(new Backdrop(level, area, Inputs, coarser)), -1, bits))];
    }
}
