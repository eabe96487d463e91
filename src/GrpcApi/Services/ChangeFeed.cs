using TileEngine.Canvas;
using TileEngine.GrpcApi.Mapping;
using TileEngine.V1;

namespace TileEngine.GrpcApi.Services;

/// <summary>
/// Finds changes by comparing the store with what a watcher has seen, so it misses none, whichever process made them.
/// </summary>
internal sealed class ChangeFeed(ImageStore store)
{
    /// <summary>How far a watcher has come with one image.</summary>
    public readonly record struct Seen(Guid ImageId, long Version, Guid? VersionId);

    public Dictionary<string, Seen> Start(string? image, long? afterVersion) =>
        Newest(image).Where(found => found.Image is not null)
        .ToDictionary(found => found.Name, found => afterVersion is { } version
            ? new Seen(found.Image!.ImageId, version, VersionId: null)
            : SeenOf(found.Image!));

    /// <summary>What has happened since, which is noted as seen as it is handed out.</summary>
    public IEnumerable<Change> Advance(string? image, Dictionary<string, Seen> seen)
    {
        var now = Newest(image).ToDictionary(found => found.Name, found => found.Image);
        foreach (var (name, last) in seen.ToList())
        {
            if (!now.TryGetValue(name, out var found) || (found is not null && !Continues(found, last)))
            {
                seen.Remove(name);
                yield return new Change { Image = name, Deleted = true };
            }
        }

        foreach (var newest in now.Values.OfType<ImageSnapshot>())
        {
            bool missed = false;
            long next = seen.GetValueOrDefault(newest.Name).Version + 1;
            for (long version = Math.Max(next, newest.OldestVersion); version <= newest.Version; version++)
            {
                var made = version == newest.Version ? newest : Kept(newest, version);
                missed |= made is null || (version > next && version == newest.OldestVersion);
                if (made is not null)
                {
                    seen[made.Name] = SeenOf(made);
                    var area = missed ? made.Bounds : made.ChangedArea;
                    yield return new Change
                    {
                        Image = made.Name,
                        Version = version,
                        Area = area.ToMessage(),
                        Description = made.Description,
                    };
                    missed = false;
                }
            }
        }
    }

    private static Seen SeenOf(ImageSnapshot image) => new(image.ImageId, image.Version, image.Id);

    /// <summary>After a restore, the same numbers stand for other versions. A watcher hears that as a deletion.</summary>
    private bool Continues(ImageSnapshot newest, Seen last)
    {
        if (newest.ImageId != last.ImageId || newest.Version < last.Version)
        {
            return false;
        }

        var same = last.VersionId is null ? null : newest.Version == last.Version ? newest : Kept(newest, last.Version);
        return same is null || same.Id == last.VersionId;
    }

    /// <summary>
    /// In a watch of all images, one that cannot be read is listed without a snapshot, so that it does not stop the rest.
    /// </summary>
    private IEnumerable<(string Name, ImageSnapshot? Image)> Newest(string? image)
    {
        foreach (string name in image is null ? store.Names() : [image])
        {
            var (found, exists) = (default(ImageSnapshot), true);
            try
            {
                exists = (found = store.Find(name)) is not null;
            }
            catch (TileEngineException error) when (image is null && error.Kind is FailureKind.Damaged or FailureKind.NewerFormat)
            {
                found = null;
            }

            if (exists)
            {
                yield return (name, found);
            }
        }
    }

    private ImageSnapshot? Kept(ImageSnapshot newest, long version)
    {
        try
        {
            return store.Get(newest.Name, version) is var made && made.ImageId == newest.ImageId ? made : null;
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.NotFound)
        {
            return null;
        }
    }
}
