using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>One attempt to add a version to an image. Disposing of it uncommitted removes what it wrote.</summary>
internal sealed class Transaction : IDisposable
{
    private readonly ImageLog log;
    private readonly IDisposable turn;

    public Transaction(ImageLog log, CancellationToken cancellation)
    {
        this.log = log;
        turn = log.Blobs.TakeTurn(log.Folder, cancellation);
        try
        {
            Base = log.Latest();
        }
        catch
        {
            turn.Dispose();
            throw;
        }

        Segments = new SegmentWriter(log.Blobs, log.Folder, Base.Sequence);
    }

    public Head Base { get; }

    public SegmentWriter Segments { get; }

    /// <summary>True from the moment that the head may be visible, after which the change must not be repeated.</summary>
    public bool MayBePublished { get; private set; }

    /// <summary>
    /// Makes the pages durable, then publishes the next head only if no one else has. Returns what was committed, or null
    /// if another writer came first. A crash at any point leaves either the old version or the new one.
    /// </summary>
    public (Head Head, Manifest Manifest)? TryCommit(Manifest manifest)
    {
        long now = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
        manifest = manifest with { Version = Base.Version + 1, Id = Guid.NewGuid(), Time = DateTimeOffset.FromUnixTimeMilliseconds(now) };
        var history = new PageTreeEditor(log.Pages, Segments, Base.History);
        history.Set(manifest.Version, 0, new Slot(manifest.AppendTo(Segments)));
        var historyRoot = history.Save();
        Segments.Flush();

        var head = new Head(
            Base.Sequence + 1, Base.HasImage ? Base.ImageId : Guid.NewGuid(), Base.Epoch, manifest.Version,
            Math.Max(1, Base.OldestVersion), historyRoot, Base.StoredBytes + Segments.BytesWritten);

        // If publishing throws, the head may be there all the same, and its segments must stay.
        MayBePublished = true;
        if (!log.Blobs.TryPublish(log.HeadKey(head.Sequence), head.ToBytes()) || !IsInHistory(head, manifest))
        {
            MayBePublished = false;
            return null;
        }

        DeleteLeftovers();
        return (head, manifest);
    }

    /// <summary>Ends the image with a head that holds no version, then frees its space. False if another writer came first.</summary>
    public bool TryDelete()
    {
        var head = Head.None with { Sequence = Base.Sequence + 1, Epoch = Base.Epoch + 1 };
        if (!log.Blobs.TryPublish(log.HeadKey(head.Sequence), head.ToBytes()) || log.Latest().ImageId == Base.ImageId)
        {
            return false;
        }

        log.DeleteBefore(head, new HashSet<SegmentId>());
        return true;
    }

    public void Dispose()
    {
        try
        {
            Segments.Dispose();
            if (!MayBePublished)
            {
                Segments.Discard();
            }
        }
        finally
        {
            turn.Dispose();
        }
    }

    /// <summary>
    /// A writer that slept through a compaction finds its head's name free again, though later heads exist.
    /// Its base is then gone, and only the history can tell whether the commit counted.
    /// </summary>
    private bool IsInHistory(Head head, Manifest manifest) =>
        (Base.Sequence > 0 && log.Blobs.Exists(log.HeadKey(Base.Sequence))) || log.ReadLatest(latest =>
        {
            if (latest.ImageId != head.ImageId || latest.Version < head.Version)
            {
                return false;
            }

            return latest.OldestVersion <= head.Version
                ? log.ReadManifest(latest, head.Version).Id == manifest.Id
                : throw new TileEngineException(
                    FailureKind.Conflict, $"image '{log.Name}' was changed and compacted during this change; check whether it took effect");
        });

    /// <summary>Writers that started from the same head can no longer commit, whether they are dead or only slow.</summary>
    private void DeleteLeftovers()
    {
        try
        {
            foreach (var blob in log.Blobs.List(log.Folder, SegmentId.PrefixFor(Base.Sequence)))
            {
                if (SegmentId.FromKey(blob.Key) is { IsCompaction: false } segment && !Segments.Segments.Contains(segment))
                {
                    log.Blobs.DeleteQuietly(blob.Key);
                }
            }
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            // The commit stands; the next compaction reclaims the rest.
        }
    }
}
