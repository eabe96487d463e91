using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Composites;

/// <summary>A scene, and where it is flagged as cloud or shadow.</summary>
internal sealed record DatedScene(IScene Pixels, IScene? Clouds);

/// <summary>A composite's scenes, opened and in order. Every machine that opens the same request gets the same tiles.</summary>
internal sealed class OpenComposite : IDisposable
{
    public OpenComposite(CompositeRequest request, ImageSnapshot? existing, JobContext context)
    {
        Plan = ScenePlan.Create(request.Inputs, request.Options, existing, context, singlePass: true, clouds: request.Clouds);
        try
        {
            Method = MethodFor(request, Plan.Format.IsCategorical);
            if (request.Clouds == CloudMethod.Auto)
            {
                context.Warn("a composite does not judge clouds by the pixels; give --clouds landsat or --clouds sentinel2");
            }

            var order = Method == CompositeMethod.Latest ? NewestFirst(context) : Enumerable.Range(0, Plan.Scenes.Count);
            DatedScene[] dates = [.. order.Select(i => new DatedScene(Plan.Scenes[i], Plan.Clouds[i]))];
            var statistic = new Statistic(Method, request.Percentile ?? 50, Plan.Format);
            var levels = Plan.Scenes.Select(scene => scene.Level).Distinct().OrderDescending();
            Levels = [.. levels.Select(level => new CompositeLevel(level, dates, statistic, context))];
        }
        catch
        {
            Plan.Dispose();
            throw;
        }
    }

    public ScenePlan Plan { get; }

    public CompositeMethod Method { get; }

    /// <summary>The coarsest first, which is the order in which to lay them down.</summary>
    public IReadOnlyList<CompositeLevel> Levels { get; }

    public void Dispose() => Plan.Dispose();

    private static CompositeMethod MethodFor(CompositeRequest request, bool areCodes)
    {
        if (areCodes && request.Method == CompositeMethod.Mean)
        {
            throw TileEngineException.Invalid("classes have no mean; use --method mode for the commonest code");
        }

        return request.Method ?? (areCodes ? CompositeMethod.Mode : CompositeMethod.Median);
    }

    private IEnumerable<int> NewestFirst(JobContext context)
    {
        var lastFirst = Enumerable.Range(0, Plan.Scenes.Count).Reverse();
        if (Plan.Sources.FirstOrDefault(source => source.Date is null) is not { } undated)
        {
            return lastFirst.OrderByDescending(i => Plan.Sources[i].Date);
        }

        if (Plan.Scenes.Count > 1)
        {
            context.Warn($"{undated.Name} has no date, so the scenes are taken to be given from the oldest to the latest");
        }

        return lastFirst;
    }
}
