using TileEngine.Imaging.Scenes.Opening;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Record;

namespace TileEngine.Mosaic.Revising;

/// <summary>
/// Decides what becomes of the scenes that a change touches. Each is derived again whole if it can be. One that cannot keeps its
/// stored pixels, and is opened only if it must fill a hole.
/// </summary>
internal sealed class Neighbourhood(SceneRecord record, BlendOptions options, JobContext job)
{
    /// <summary>A base map must not be blended again for every small scene that is laid on it.</summary>
    public const double SizeRatioMax = 16;

    /// <summary>In a scene's own pixels: how much of it is opened around a hole, for the blend to work with.</summary>
    private const int CropMargin = 256;

    private readonly Dictionary<int, string?> problems = [];

    /// <summary>The scenes that meet or abut some rectangles of level 0, but for those that are going.</summary>
    public List<RecordedScene> Touching(IEnumerable<PixelRect> areas, IReadOnlySet<int> going)
    {
        var near = options.Wrap ? [record.Image.Bounds] : areas.Select(area => area.Inflate(1));
        var ids = near.SelectMany(record.Meeting).Select(listing => listing.Id).Where(id => !going.Contains(id));
        return [.. ids.Distinct().Order().Select(record.Get)];
    }

    /// <summary>Why a scene's files cannot be read as they were, or null if they can.</summary>
    public string? ProblemWith(RecordedScene scene) =>
        problems.TryGetValue(scene.Id, out string? known) ? known : problems[scene.Id] = Examine(scene);

    /// <summary>Does the work of <see cref="ProblemWith"/> for many at once.</summary>
    public void Examine(IReadOnlyList<RecordedScene> scenes)
    {
        var outside = scenes.Where(scene => scene.Kept.Count == 0 && !problems.ContainsKey(scene.Id)).ToList();
        FingerprintTasks.FindUnchanged(outside.ConvertAll(scene => (scene.Source, scene.Fingerprint)), job)
            .ForEach(position => problems[outside[position].Id] = null);
        var unknown = scenes.Where(scene => !problems.ContainsKey(scene.Id)).ToList();
        Workers.ForEach(unknown, job.Memory.ThreadsFor(2 << 20), scene =>
        {
            string? problem = Examine(scene);
            lock (problems)
            {
                problems[scene.Id] = problem;
                job.Report(new JobProgress("checking scenes", Math.Min(1, (double)problems.Count / scenes.Count)));
            }
        }, job.Cancellation);
    }

    /// <param name="arrivals">The scenes that are added.</param>
    /// <param name="gone">Those whose pixels are taken out. The scenes that touch them can be read.</param>
    /// <param name="stranded">Those that leave the record, though their pixels stay.</param>
    /// <param name="missing">Hears of each neighbour that is left alone only because its files cannot be read.</param>
    public Revision Plan(
        IReadOnlyList<Arrival> arrivals, IReadOnlyList<RecordedScene> gone, IReadOnlyList<RecordedScene> stranded,
        List<string> missing)
    {
        HashSet<int> going = [.. gone.Concat(stranded).Select(scene => scene.Id)];
        PixelRect[] vacated = [.. gone.Select(scene => scene.Bounds)];
        PixelRect[] changed = [.. vacated, .. arrivals.Select(arrival => arrival.Scene.Bounds)];
        var touching = Touching(changed, going);
        var candidates = touching.FindAll(scene => !IsAltered(scene) && !IsOversized(scene, changed));
        Examine(candidates);
        missing.AddRange(candidates.Select(ProblemWith).OfType<string>());
        candidates.RemoveAll(scene => ProblemWith(scene) is not null);

        // A feather or a cut would leave a step where new gains or weights meet the pixels that stay.
        HashSet<int> inner = [.. candidates.Select(scene => scene.Id), .. going];
        bool areFree = options.RemovesSteps || Touching([.. changed, .. candidates.Select(one => one.Bounds)], inner).Count == 0;
        var fillers = touching.FindAll(scene => !inner.Contains(scene.Id) && vacated.Any(scene.Bounds.Intersects));

        // A hole must not cut through a pixel of any scene in it.
        var inHoles = fillers.Concat(gone).Concat(areFree ? [] : candidates.Concat(arrivals.Select(arrival => arrival.Scene)));
        int coarsest = inHoles.Select(scene => scene.Source.Level).Append(0).Max();
        PixelRect[] holes = [.. (areFree ? vacated : changed).Select(area => area.Coarser(coarsest).Coarser(-coarsest))];
        var members = candidates.Select(scene => new Member(scene.Id, ScenePart.Neighbour, areFree, scene.Bounds))
            .Concat(fillers.Select(scene => Filler(scene, holes, candidates))).OrderBy(member => member.Id).ToArray();
        var datum = touching.Concat(stranded).Select(scene => scene.Id)
            .Except(members.Where(member => member.Part == ScenePart.Neighbour).Select(member => member.Id));
        int[] positions = [.. arrivals.Select(arrival => arrival.Position)];
        return new Revision(positions, members, [.. gone.Select(one => one.Id)], [.. datum], holes);
    }

    private static bool IsOversized(RecordedScene scene, PixelRect[] changed) =>
        changed.Where(scene.Bounds.Inflate(1).Intersects).Sum(area => area.Area) is > 0 and var near
        && scene.Bounds.Area > SizeRatioMax * near;

    /// <summary>Whether its stored pixels are not what this blend would make of its files.</summary>
    private bool IsAltered(RecordedScene scene) => record.IsEdited(scene) || scene.Flags.Method != options.Method;

    private Member Filler(RecordedScene scene, PixelRect[] holes, List<RecordedScene> others)
    {
        var needed = holes.Where(scene.Bounds.Intersects).Hull();
        if (!IsAltered(scene))
        {
            // It must stay much larger than the scenes on it, or it would compete with them as an equal.
            needed = others.Select(other => other.Bounds).Where(needed.Intersects).Append(needed).Hull();
            needed = needed.Inflate(Math.Max(needed.Width, needed.Height) / 2);
        }

        int level = scene.Source.Level;
        var crop = needed.Coarser(level).Inflate(CropMargin).Coarser(-level);
        return new Member(scene.Id, IsAltered(scene) ? ScenePart.Patch : ScenePart.Neighbour, IsFree: false, crop);
    }

    private string? Examine(RecordedScene scene)
    {
        try
        {
            bool isSame = scene.Kept.Count > 0 || scene.Source.Fingerprint(job) == scene.Fingerprint;
            return isSame ? null : $"{scene.Origins[0]} has changed since it was added";
        }
        catch (TileEngineException error) when (error.Kind != FailureKind.Damaged)
        {
            return error.Message;
        }
    }
}
