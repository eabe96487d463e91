using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>One attempt to add a version to an image. Disposing of it uncommitted removes what it wrote.</summary>
internal sealed class Transaction : IDisposable
{
    private readonly ImageLog log;
    private readonly IDisposable turn;
    private readonly Publication publication;

    public Transaction(ImageLog log, CancellationToken cancellation)
    {
        this.log = log;
        log.Blobs.RequireSafeCommits();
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

        Segments = new SegmentWriter(log.Blobs, log.Folder, Base.Sequence, log.Chance);
        publication = new Publication(log, Base, turn);
    }

    public Head Base { get; }

    public SegmentWriter Segments { get; }

    /// <summary>True from the moment that the head may be visible, after which the change must not be repeated.</summary>
    public bool MayBePublished => publication.Outcome != Outcome.Lost;

    /// <summary>Adds a version. A crash at any point leaves either the old version or the new one.</summary>
    /// <param name="manifest">Gets its number, id and time here.</param>
    /// <param name="work">For the receipt, if the manifest has a request id.</param>
    public CommitResult Commit(Manifest manifest, ulong work)
    {
        // 1. Write the manifest, its place in the history and its receipt, and make every page durable.
        var now = DateTimeOffset.FromUnixTimeMilliseconds(log.Clock.GetUtcNow().ToUnixTimeMilliseconds());
        manifest = manifest with { Version = Base.Version + 1, Id = log.Chance.NextGuid(), Time = now };
        var head = WriteRoots(manifest, work);
        Segments.Flush();

        // 2. See that they are still there. On a full disk a compaction trusts its lock and deletes uncommitted segments, but
        // not every writer shares that lock.
        var begun = log.Blobs.ListKeys(log.Folder, SegmentId.PrefixFor(Base.Sequence))
            .Select(SegmentId.FromKey).OfType<SegmentId>().ToHashSet();
        if (!begun.IsSupersetOf(Segments.Segments))
        {
            return CommitResult.Overtaken;
        }

        // 3. Publish the next head, unless another writer has. This is the commit.
        Interruption.Forgo();
        if (publication.Publish(head) == Outcome.Unknown)
        {
            publication.Settle(IsInHistory(head, manifest));
        }

        if (publication.Outcome == Outcome.Lost)
        {
            return CommitResult.Overtaken;
        }

        // 4. Clear up. Writers that started from the same head can no longer commit, whether they are dead or only slow.
        try
        {
            log.DeleteSegments(head, begun.Except(Segments.Segments).Where(segment => !segment.IsCompaction));
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            // They stay as left-overs for the next compaction.
        }

        return new CommitResult(CommitOutcome.Committed, head, manifest);
    }

    /// <summary>Ends the image with a head that holds no version, then frees its space.</summary>
    public CommitResult Delete()
    {
        var head = (Head.None with { Sequence = Base.Sequence, Skipped = Base.Skipped, Epoch = Base.Epoch + 1 }).Next(log.Chance);
        Interruption.Forgo();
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

        bool isGone = outcome == Outcome.Won || (outcome == Outcome.Unknown && log.LatestDurable().ImageId != Base.ImageId);
        return isGone ? new CommitResult(CommitOutcome.Committed, head) : CommitResult.Overtaken;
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

    private Head WriteRoots(Manifest manifest, ulong work)
    {
        var history = new PageTreeEditor(log.Pages, Segments, Base.History);
        history.Set(manifest.Version, 0, new Slot(manifest.AppendTo(Segments)));
        var historyRoot = history.Save();
        var receipts = Base.HasImage ? Base.Receipts : default(PageRef);
        if (manifest.RequestId.Length > 0)
        {
            receipts = Receipts.Add(log, Base, new Receipt(Receipt.HashOf(manifest.RequestId), work, manifest.Version), Segments);
        }

        return Base.Next(log.Chance) with
        {
            ImageId = Base.HasImage ? Base.ImageId : log.Chance.NextGuid(),
            Version = manifest.Version,
            VersionMark = manifest.Mark,
            OldestVersion = Math.Max(1, Base.OldestVersion),
            History = historyRoot,
            Receipts = receipts,
            StoredBytes = Base.StoredBytes + Segments.BytesWritten,
        };
    }

    /// <summary>Once the heads around it are compacted away, only the history can tell whether a commit counted.</summary>
    private bool IsInHistory(Head head, Manifest manifest) => log.ReadLatest(latest =>
    {
        bool canTell = latest.ImageId == head.ImageId && latest.Version >= head.Version;
        ulong mark = canTell ? Lineage.MarkOf(log, latest, head.Version) : 0;

        // A restore brings another history under the same id, which says nothing of the one that this commit went into.
        if (mark == 0 || (mark != manifest.Mark && latest.CopyMark != head.CopyMark))
        {
            string cause = $"image '{log.Name}' was deleted, restored or compacted during this change";
            throw new TileEngineException(FailureKind.Conflict, $"{cause}; check whether it took effect");
        }

        return mark == manifest.Mark;
    });
}
