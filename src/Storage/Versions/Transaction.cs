using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>One attempt to add a version to an image. Disposing of it uncommitted removes what it wrote.</summary>
internal sealed class Transaction : IDisposable
{
    private readonly ImageLog log;
    private readonly IDisposable turn;
    private readonly Publication publication;
    private bool disowned;

    public Transaction(ImageLog log, CancellationToken cancellation)
    {
        this.log = log;
        turn = log.Blobs.TakeTurn(log.Folder, cancellation);
        try
        {
            Base = log.LatestDurable();
        }
        catch
        {
            turn.Dispose();
            throw;
        }

        Segments = new SegmentWriter(log.Blobs, log.Folder, Base.Sequence);
        publication = new Publication(log, Base, turn);
    }

    public Head Base { get; }

    public SegmentWriter Segments { get; }

    /// <summary>True from the moment that the head may be visible, after which the change must not be repeated.</summary>
    public bool MayBePublished => publication.Outcome != Outcome.Lost && !disowned;

    /// <summary>
    /// Makes the pages durable, then publishes the next head only if no one else has. Returns what was committed, or null
    /// if another writer came first. A crash at any point leaves either the old version or the new one.
    /// </summary>
    public (Head Head, Manifest Manifest)? TryCommit(Manifest manifest)
    {
        var now = DateTimeOffset.FromUnixTimeMilliseconds(DateTimeOffset.UtcNow.ToUnixTimeMilliseconds());
        manifest = manifest with { Version = Base.Version + 1, Id = Guid.NewGuid(), Time = now };
        var history = new PageTreeEditor(log.Pages, Segments, Base.History);
        history.Set(manifest.Version, 0, new Slot(manifest.AppendTo(Segments)));
        var historyRoot = history.Save();
        Segments.Flush();

        // On a full disk a compaction trusts its lock and deletes uncommitted segments, but not every writer shares that lock.
        var begun = log.Blobs.ListKeys(log.Folder, SegmentId.PrefixFor(Base.Sequence))
            .Select(SegmentId.FromKey).OfType<SegmentId>().ToHashSet();
        if (!begun.IsSupersetOf(Segments.Segments))
        {
            return null;
        }

        var head = Base.Next() with
        {
            ImageId = Base.HasImage ? Base.ImageId : Guid.NewGuid(),
            Version = manifest.Version,
            OldestVersion = Math.Max(1, Base.OldestVersion),
            History = historyRoot,
            StoredBytes = Base.StoredBytes + Segments.BytesWritten,
        };
        disowned = publication.Publish(head) == Outcome.Unknown && !IsInHistory(head, manifest);
        if (!MayBePublished)
        {
            return null;
        }

        // Writers that started from the same head can no longer commit, whether they are dead or only slow.
        foreach (var segment in begun.Except(Segments.Segments).Where(segment => !segment.IsCompaction))
        {
            log.Blobs.DeleteQuietly(log.Pages.KeyOf(segment));
        }

        return (head, manifest);
    }

    /// <summary>
    /// Ends the image with a head that holds no version, then frees its space. False if another writer came first.
    /// </summary>
    public bool TryDelete()
    {
        var head = (Head.None with { Sequence = Base.Sequence, Epoch = Base.Epoch + 1 }).Next();
        var outcome = publication.PublishEvenIfFull(head);
        try
        {
            if (outcome == Outcome.Won)
            {
                log.DeleteBefore(head, new HashSet<SegmentId>());
            }
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            throw new TileEngineException(
                error.Kind, $"{error.Message}; the image is deleted, and compact will return its space", error);
        }

        return outcome == Outcome.Won || (outcome == Outcome.Unknown && log.LatestDurable().ImageId != Base.ImageId);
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

    /// <summary>Once the heads around it are compacted away, only the history can tell whether a commit counted.</summary>
    private bool IsInHistory(Head head, Manifest manifest) => log.ReadLatest(latest =>
    {
        if (latest.ImageId != head.ImageId || latest.Version < head.Version)
        {
            return false;
        }

        return latest.OldestVersion <= head.Version
            ? log.ReadManifest(latest, head.Version).Id == manifest.Id
            : throw new TileEngineException(
                FailureKind.Conflict,
                $"image '{log.Name}' was changed and compacted during this change; check whether it took effect");
    });
}
