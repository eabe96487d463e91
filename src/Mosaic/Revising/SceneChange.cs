using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Balancing;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Record;

namespace TileEngine.Mosaic.Revising;

/// <summary>
/// Works out what a request means for an image's scenes. It refuses what cannot be done, and warns of what will be lost or done
/// less well, before any pixel is read.
/// </summary>
internal sealed class SceneChange
{
    private readonly JobContext job;

    /// <param name="request">Not a collage.</param>
    /// <param name="options">With the image's and the kind's defaults.</param>
    /// <param name="given">The scenes of the request's inputs.</param>
    /// <param name="record">Null for a new image.</param>
    /// <param name="job">Hears the warnings.</param>
    public SceneChange(
        MosaicRequest request, BlendOptions options, IReadOnlyList<SceneSource> given, SceneRecord? record, JobContext job)
    {
        (this.job, Flags) = (job, options.ToRecord() with { Seams = request.Reblend ? default : options.Seams });
        var arrivals = new Arrivals(given, request, Flags, record, job);
        (Added, Unchanged) = (arrivals.Added, given.Count - arrivals.Added.Count);
        if (record is null)
        {
            Revision = Revision.Adding(Added.Count);
            return;
        }

        var neighbourhood = new Neighbourhood(record, options, job);
        Removed = [.. request.Remove.SelectMany(name => SceneNames.Find(record, name)).DistinctBy(scene => scene.Id)];
        Replaced = [.. arrivals.Replaced.ExceptBy(Removed.Select(scene => scene.Id), scene => scene.Id)];
        Revision = request.Reblend ? PlanReblend(record, neighbourhood, options) : PlanChange(record, neighbourhood, options);
    }

    public BlendOptions Flags { get; }

    public Revision Revision { get; }

    public List<Arrival> Added { get; }

    /// <summary>How many of the given scenes the image has already.</summary>
    public int Unchanged { get; }

    public List<RecordedScene> Removed { get; } = [];

    public List<RecordedScene> Replaced { get; } = [];

    /// <summary>Those of the replaced scenes whose places cannot be healed, so that their pixels stay.</summary>
    public List<RecordedScene> Stranded { get; } = [];

    public List<Remembered> Remembered { get; private set; } = [];

    public bool IsEmpty => Added.Count + Removed.Count + Revision.Members.Length == 0;

    private static string AndOthers(string first, int count) => count == 1 ? first : $"{first} (and {count - 1} more)";

    private Revision PlanReblend(SceneRecord record, Neighbourhood neighbourhood, BlendOptions options)
    {
        var scenes = record.After(0).ToList();
        if (scenes.Count == 0)
        {
            throw new TileEngineException(FailureKind.NotFound, $"image '{record.Image.Name}' records no scene to blend");
        }

        neighbourhood.Examine(scenes);
        if (scenes.Select(neighbourhood.ProblemWith).OfType<string>().ToList() is [var first, ..] problems)
        {
            string problem = $"cannot reblend: {AndOthers(first, problems.Count)}; restore it, add it again or remove it";
            throw new TileEngineException(FailureKind.NotFound, problem);
        }

        bool isAfresh = !record.Edited.Any(edit => edit.BroughtPixels);
        if (isAfresh ? record.Edited.Count > 0 : scenes.Exists(record.IsEdited))
        {
            job.Warn($"the reblend takes away the edits that were made on the scenes; version {record.Image.Version} has them");
        }

        Remembered = BalanceWindow.ForReblend(scenes, options.Balances);
        Member[] members = [.. scenes.Select(scene => new Member(scene.Id, ScenePart.Reblended, IsFree: true, scene.Bounds))];
        return new Revision([], members, [], [], []) { IsAfresh = isAfresh };
    }

    private Revision PlanChange(SceneRecord record, Neighbourhood neighbourhood, BlendOptions options)
    {
        var dropped = Removed.Concat(Replaced).ToList();
        if (Added.Count + dropped.Count == 0)
        {
            return Revision.Adding(0);
        }

        HashSet<int> going = [.. dropped.Select(scene => scene.Id)];
        foreach (var scene in dropped)
        {
            var under = neighbourhood.Touching([scene.Bounds], going).FindAll(other => other.Bounds.Intersects(scene.Bounds));
            neighbourhood.Examine(under);
            string? obstacle = scene.HidesOtherPixels
                ? "it took the place of pixels that came from no recorded scene"
                : under.Select(neighbourhood.ProblemWith).FirstOrDefault(problem => problem is not null);
            if (obstacle is not null && Removed.Contains(scene))
            {
                string problem = $"cannot remove {scene.Name}, since its place cannot be healed: {obstacle}";
                throw new TileEngineException(FailureKind.NotFound, problem);
            }

            if (obstacle is not null)
            {
                job.Warn($"the old pixels of {scene.Name} stay wherever its new ones do not cover them: {obstacle}");
                Stranded.Add(scene);
            }
        }

        var (gone, missing) = (dropped.FindAll(scene => !Stranded.Contains(scene)), new List<string>());
        var revision = neighbourhood.Plan(Added, gone, Stranded, missing);
        var changed = dropped.Concat(Added.Select(arrival => arrival.Scene)).Select(scene => scene.Bounds);
        Remembered = BalanceWindow.Around(record, revision, changed, going, options.Balances);
        WarnOfStoredPixels(record, gone, missing);
        return revision;
    }

    private void WarnOfStoredPixels(SceneRecord record, List<RecordedScene> gone, List<string> missing)
    {
        if (missing.Count > 0)
        {
            job.Warn($"blending into the stored pixels of a scene that cannot be read: {AndOthers(missing[0], missing.Count)}");
        }

        var added = Added.ConvertAll(arrival => arrival.Scene);
        if (Among(added, scene => Edits(scene).Contains(true) || (record.Summary is null && record.Image.HasPixels)) is { } first)
        {
            job.Warn($"the image has no record of the scenes around {first}, so it is blended into the stored pixels");
        }

        string older = $"version {record.Image.Version} has them";
        if (Among(added, scene => Edits(scene).Contains(false)) is { } covering)
        {
            job.Warn($"{covering} covers paint or adjustments wherever it shows, and is matched to them elsewhere; {older}");
        }

        if (Among(gone, scene => Edits(scene).Any()) is { } edited)
        {
            job.Warn($"the edits in and around the place of {edited} go with it; {older}");
        }

        // For each edit that meets a scene, whether it brought pixels.
        IEnumerable<bool> Edits(RecordedScene scene) =>
            record.Edited.Where(edit => edit.Area.Intersects(scene.Bounds)).Select(edit => edit.BroughtPixels);

        static string? Among(List<RecordedScene> scenes, Predicate<RecordedScene> holds) =>
            scenes.FindAll(holds) is [var first, ..] found ? AndOthers(first.Name, found.Count) : null;
    }
}
