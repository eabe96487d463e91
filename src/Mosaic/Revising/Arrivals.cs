using TileEngine.Imaging.Scenes;
using TileEngine.Imaging.Scenes.Opening;
using TileEngine.Mosaic.Record;

namespace TileEngine.Mosaic.Revising;

/// <summary>A scene that is to be added.</summary>
/// <param name="Position">Among the scenes that were given.</param>
/// <param name="Source">As it was opened.</param>
/// <param name="Scene">Its record, but for its balance.</param>
/// <param name="IsKept">True if its files are to be copied into the image.</param>
internal sealed record Arrival(int Position, SceneSource Source, RecordedScene Scene, bool IsKept);

/// <summary>Sorts the scenes that were given into those that the image has already, and those that are new or changed.</summary>
internal sealed class Arrivals
{
    private readonly MosaicRequest request;

    public Arrivals(
        IReadOnlyList<SceneSource> sources, MosaicRequest request, BlendOptions flags, SceneRecord? record, JobContext job)
    {
        this.request = request;
        var origins = request.Origins.DistinctBy(file => file.Input).ToDictionary(file => file.Input, file => file.Origin);
        foreach (var source in sources.Where(_ => request.KeepScenes))
        {
            KeptFiles.Check(source);
        }

        int lastId = record?.Summary?.LastId ?? 0;
        foreach (var (position, (source, fingerprint)) in sources.Zip(FingerprintTasks.Run(sources, job)).Index())
        {
            bool isUpload = origins.ContainsKey(source.Location);
            var arrival = new Arrival(position, source, IsKept: isUpload || request.KeepScenes, Scene: new RecordedScene
            {
                Id = checked(lastId + 1),
                Name = isUpload ? Uri.UnescapeDataString(source.Name) : source.Name,
                Origins = [.. source.Locations.Select(location => origins.GetValueOrDefault(location, location))],
                Bounds = source.Bounds,
                Fingerprint = fingerprint,
                SourceJson = source.ToJson(),
                Flags = flags,
            });
            var selves = record is null ? [] : EarlierSelves(record, arrival);
            if (!selves.Exists(old => IsUnchanged(old, arrival)))
            {
                Added.Add(arrival);
                Replaced.AddRange(selves);
                lastId++;
            }
        }
    }

    public List<Arrival> Added { get; } = [];

    /// <summary>The earlier selves of those. One may come twice.</summary>
    public List<RecordedScene> Replaced { get; } = [];

    /// <summary>
    /// The same file at another place is a second scene, and so is another file that merely has the same name. A file that has
    /// only moved to another folder is not.
    /// </summary>
    private static List<RecordedScene> EarlierSelves(SceneRecord record, Arrival arrival)
    {
        var (scene, source) = (arrival.Scene, arrival.Source);
        var changed = (scene.HasKnownOrigin ? record.Called(scene.Origins[0]) : [])
            .Where(old => old.Origins[0] == scene.Origins[0] && old.Fingerprint != scene.Fingerprint);
        var same = record.ListAt(Tables.OfPlace(scene.Bounds)).Where(listing => listing.Bounds == scene.Bounds)
            .Select(listing => record.Get(listing.Id))
            .Where(old => old.Name == scene.Name && old.Fingerprint == scene.Fingerprint && old.Source.Level == source.Level);
        return [.. changed.Concat(same).Where(old => old.Source.Page == source.Page)];
    }

    private static bool AreReadAlike(SceneSource a, SceneSource b) =>
        (a.Resampling, a.IgnoreAlpha, a.MaskKind, a.Date) == (b.Resampling, b.IgnoreAlpha, b.MaskKind, b.Date)
        && a.Files.Select(file => file.NoData).SequenceEqual(b.Files.Select(file => file.NoData))
        && a.Files.SelectMany(file => file.Bands ?? []).SequenceEqual(b.Files.SelectMany(file => file.Bands ?? []));

    /// <summary>Only flags that were given count. A label map needs every scene's seams, so it makes them all new.</summary>
    private bool IsUnchanged(RecordedScene old, Arrival arrival)
    {
        var (given, had) = (request.Blending, old.Flags);
        var seams = given.Seams == default ? had.Seams : given.Seams;
        var wanted = given.Following(had) with { Seams = seams, Clouds = given.Clouds ?? had.Clouds };
        return old.Fingerprint == arrival.Scene.Fingerprint && arrival.Source.ListsAllFiles
            && request is { Labels: null, LoadLabels: null }
            && (old.Kept.Count > 0 || (!arrival.IsKept && old.Origins[0] == arrival.Scene.Origins[0]))
            && AreReadAlike(old.Source, arrival.Source)
            && wanted.ToRecord() == had
            && (old.IsReference || given.Reference is null || !old.Aliases.Contains(SceneNames.Normalised(given.Reference)));
    }
}
