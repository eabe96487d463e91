using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>One attempt to add a version to an image. Disposing of it uncommitted removes what it wrote.</summary>
internal sealed class Transaction : IDisposable
{
    /// <summary>In a remote store, a look at the base that is this recent is not worth a second request.</summary>
    private static readonly TimeSpan Recent = TimeSpan.FromSeconds(5);

    private readonly ImageLog log;
    private readonly long begunAt;
    private readonly IDisposable turn;
    private readonly Publication publication;

    public Transaction(ImageLog log, CancellationToken cancellation)
    {
        this.log = log;
        log.Blobs.RequireSafeCommits();
        turn = log.Blobs.TakeTurn(log.Folder, cancellation);
        try
        {
            (begunAt, Base) = (log.Clock.GetTimestamp(), log.LatestDurable(mendsCopy: true));
        }
        catch
        {
            turn.Dispose();
            throw;
        }

        Segments = log.NewSegments(Base.Sequence);
        publication = new Publication(log, Base, turn);
    }

    public Head Base { get; }

    public SegmentWriter Segments { get; }

    /// <summary>True from the moment that the head may be visible, after which the change must not be repeated.</summary>
    public bool MayBePublished => publication.Outcome != Outcome.Lost;

    /// <summary>Lets this process's other writers go first, where turns do not keep out those of others anyway.</summary>
    public void YieldTurn() => (turn is IExclusiveTurn ? null : turn)?.Dispose();

    /// <summary>Adds a version. A crash at any point leaves either the old version or the new one.</summary>
    /// <param name="manifest">Gets its number, id and time here.</param>
    /// <param name="work">For the receipt, if the manifest has a request id.</param>
    public CommitResult Commit(Manifest manifest, ulong work)
    {
        // 1. Write the manifest, its place in the history and its receipt, and make every page durable.
        var now = DateTimeOffset.FromUnixTimeMilliseconds(log.Clock.GetUtcNow().ToUnixTimeMilliseconds());
        manifest = manifest with { Version = Base.Version + 1, Id = log.Chance.NextGuid(), Time = now };
        var head = WriteRoots(manifest, work);
        var end = log.Copy.EndOf(head);
        Segments.Flush();

        // 2. See that they and the base are still there. On a full disk a compaction trusts its lock and deletes uncommitted
        // segments, but not every writer shares that lock.
        bool isSure = log.Blobs.IsRemote && Segments.Segments.Count == 1 && log.Clock.GetElapsedTime(begunAt) < Recent;
        if (!isSure && !(HasAllSegments() && publication.IsStillWanted()))
        {
            return CommitResult.Overtaken;
        }

        // 3. Publish the next head, unless another writer has. This is the commit.
        Interruption.Forgo();
        if (publication.Claim(head) == Outcome.Unknown)
        {
            publication.Settle(IsInHistory(head, manifest));
        }

        if (publication.Outcome == Outcome.Lost)
        {
            return CommitResult.Overtaken;
        }

        // 4. Point readers to it, and clear up.
        log.Copy.Write(head, end);
        Sweep(head);
        return new CommitResult(CommitOutcome.Committed, head, manifest);
    }

    /// <summary>Ends the image with a head that holds no version, then frees its space.</summary>
    public CommitResult Delete()
    {
        var head = Head.None.After(Base, log.Chance) with { Epoch = Base.Epoch + 1 };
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
                log.Begun.Forget(Segments.Segments.Contains);
            }
        }
        finally
        {
            turn.Dispose();
        }
    }

    private bool HasAllSegments() => log.Blobs.IsRemote
        ? !Segments.Segments.Except(log.Begun.From(Segments.Segments.Min(segment => segment.BaseSequence))).Any()
        : Segments.Segments.All(segment => log.Blobs.Exists(log.Pages.KeyOf(segment)));

    /// <summary>Writers that started from the same head can no longer commit, whether they are dead or only slow.</summary>
    private void Sweep(Head head)
    {
        try
        {
            var begun = log.Begun.From(Base.Sequence).ToLookup(segment => segment.BaseSequence == Base.Sequence);

            // A later change uploads its pages first, so in a remote store this listing also tells whether there was one.
            if (!log.Blobs.IsRemote || begun[false].Any())
            {
                log.Copy.Mend();
            }

            log.DeleteSegments(head, begun[true].Except(Segments.Segments).Where(segment => !segment.IsCompaction));
            log.Begun.Forget(segment => segment.BaseSequence <= Base.Sequence);
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            // They stay as left-overs for the next compaction.
        }
    }

    private Head WriteRoots(Manifest manifest, ulong work)
    {
        var history = new PageTreeEditor(log.Pages, Segments, Base.History);
        history.Set(manifest.Version, 0, new Slot(manifest.AppendTo(Segments)));
        var historyRoot = history.Save();
        var receipt = new Receipt(Receipt.HashOf(manifest.RequestId), work, manifest.Version);
        var receipts = manifest.RequestId.Length > 0
            ? Receipts.Add(log, Base, receipt, Segments)
            : Base.Receipts ?? Receipts.Rewrite(log, Base, Segments);

        return Base.Next(log.Chance) with
        {
            ImageId = Base.HasImage ? Base.ImageId : log.Chance.NextGuid(),
            Version = manifest.Version,
            VersionMark = manifest.Mark,
            OldestVersion = Math.Max(1, Base.OldestVersion),
            History = historyRoot,
            Receipts = receipts,
            EarlierManifest = log.Pages.Find(Base.History, Base.Version, 0).Primary,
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
