using TileEngine.Canvas;
using TileEngine.GrpcApi.Caching;

namespace TileEngine.GrpcApi.Serving;

/// <summary>
/// Finds images without asking the store for every tile. This process's changes show at once, and others' within
/// <see cref="FreshMilliseconds"/>.
/// </summary>
internal sealed class ImageCatalog(ImageStore store, PlainTiles plainTiles)
{
    public const int FreshMilliseconds = 100;

    private readonly LruCache<(string Name, long Version), Entry> recent = new(weightMax: 512);
    private long changes;

    /// <param name="name">The image's name.</param>
    /// <param name="version">0 for the newest.</param>
    public ServedImage Get(string name, long version = 0)
    {
        // Read first: a change that lands during the look-up then leaves the entry stale, not wrongly fresh.
        long seen = Interlocked.Read(ref changes), now = Environment.TickCount64;
        if (recent.TryGet((name, version), out var entry) && entry.Changes == seen && now - entry.CheckedAt < FreshMilliseconds)
        {
            return entry.Image;
        }

        var snapshot = version >= 0
            ? store.Get(name, version == 0 ? null : version)
            : throw TileEngineException.Invalid($"versions count from 1, so there is no version {version}");
        var image = ReferenceEquals(entry?.Image.Snapshot, snapshot) ? entry.Image : new ServedImage(snapshot, plainTiles);
        recent.Set((name, version), new Entry(image, seen, now), 1);
        return image;
    }

    /// <summary>Call after a commit, before its author hears of it.</summary>
    public void NoteChange() => Interlocked.Increment(ref changes);

    private sealed record Entry(ServedImage Image, long Changes, long CheckedAt);
}
