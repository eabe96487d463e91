using TileEngine.Canvas;

namespace TileEngine.Serving;

/// <summary>
/// Finds images without asking the store for every tile, and with one request asking at a time, since an object store is slow
/// to answer. This process's changes show at once, and others' within a second.
/// </summary>
internal sealed class ImageCatalog(ImageStore store)
{
    /// <summary>Past the first age an entry is looked up again; up to the second, it serves others meanwhile.</summary>
    private readonly TimeSpan freshAge = TimeSpan.FromMilliseconds(store.Versions.Blobs.IsRemote ? 500 : 100),
        usableAge = TimeSpan.FromMilliseconds(800);

    private readonly LruCache<(string Name, long Version), Entry> recent = new(weightMax: 512);
    private readonly Lock[] turns = [.. Enumerable.Range(0, 64).Select(_ => new Lock())];
    private long changes;

    /// <param name="name">The image's name.</param>
    /// <param name="version">0 for the newest.</param>
    public ServedImage Get(string name, long version = 0)
    {
        if (version < 0)
        {
            throw TileEngineException.Invalid($"there is no version {version}");
        }

        var key = (name, version);
        var (seen, askedAt) = (Interlocked.Read(ref changes), store.Clock.GetTimestamp());
        if (Known(freshAge) is { } fresh)
        {
            return fresh;
        }

        var turn = turns[(uint)key.GetHashCode() % turns.Length];
        if (!turn.TryEnter())
        {
            if (Known(usableAge) is { } usable)
            {
                return usable;
            }

            using var blocked = new BlockedThread();
            lock (turn)
            {
                return Known(usableAge) ?? LookUp(key);
            }
        }

        try
        {
            return LookUp(key);
        }
        finally
        {
            turn.Exit();
        }

        ServedImage? Known(TimeSpan ageMax) =>
            recent.TryGet(key, out var entry) && entry.Changes >= seen && Age(entry) < ageMax ? entry.Image : null;

        TimeSpan Age(Entry entry) => store.Clock.GetElapsedTime(entry.CheckedAt, askedAt);
    }

    /// <summary>Call after a commit, before its author hears of it.</summary>
    public void NoteChange() => Interlocked.Increment(ref changes);

    private ServedImage LookUp((string Name, long Version) key)
    {
        // Read first: a change that lands during the look-up then leaves the entry stale, not wrongly fresh.
        long seen = Interlocked.Read(ref changes), now = store.Clock.GetTimestamp();
        var snapshot = store.Get(key.Name, key.Version == 0 ? null : key.Version);
        var image = recent.TryGet(key, out var old) && old.Image.Snapshot == snapshot ? old.Image : new(snapshot);
        recent.Set(key, new Entry(image, seen, now), 1);
        return image;
    }

    private sealed record Entry(ServedImage Image, long Changes, long CheckedAt);
}
