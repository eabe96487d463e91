using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Storage.Upkeep;

/// <summary>
/// Brings an image's copy in another store up to date: the segments that it lacks, then the head. It takes no lock in
/// the source. The copy changes in one commit, and only once the new pages' checksums have matched there.
/// </summary>
internal sealed class Backup(ImageLog source, ImageLog target, JobContext job)
{
    private const int AttemptsMax = 5;
    private readonly SegmentCopier copier = new(source, target, job);

    /// <summary>The version is 0 if there is no such image.</summary>
    public (long Version, long BytesCopied) Run()
    {
        target.Blobs.RequireSafeCommits();
        using var noCompaction = target.Blobs.TakeTurn(ImageName.ImagesFolder, job.Cancellation);
        using var turn = target.Blobs.TakeTurn(target.Folder, job.Cancellation);
        for (int attempt = 0; attempt < AttemptsMax; attempt++)
        {
            if (source.ReadLatest(_ => TryOnce(turn)) is { } version)
            {
                return (version, copier.BytesCopied);
            }
        }

        throw new TileEngineException(FailureKind.Conflict, $"{target.Blobs.Describe(target.Folder)} changed during the backup");
    }

    /// <summary>Returns the version that the backup now has, or null if another commit in the backup came first.</summary>
    private long? TryOnce(IDisposable turn)
    {
        // The source is read last. So a segment that is listed here, and that the source does not use, is dead for every later
        // run too, and not the work of one that overlaps this.
        var old = target.LatestDurable();
        var listed = target.Blobs.List(target.Folder, "");
        var head = source.Latest();
        if (!head.HasImage)
        {
            return 0;
        }

        RequireAncestor(old, head);
        var survey = new SegmentUsage(source, head, head.OldestVersion, job);
        var used = SegmentsOf(old);
        copier.Trusted.UnionWith(used);
        if (head.History == old.History && !old.AwaitsBackup && target.IsThere(old))
        {
            copier.Supply(survey);
            return head.Version;
        }

        if (TryAnnounce(old, head, turn) is not { } previous || TryCommit(previous, survey, used, turn) is not { } committed)
        {
            return null;
        }

        ClearUp(committed, survey, listed, turn);
        return head.Version;
    }

    private void RequireAncestor(Head old, Head head)
    {
        if (old.HasImage && (old.ImageId != head.ImageId || old.Version > head.Version || HasOwnChanges(old, head)))
        {
            throw new TileEngineException(
                FailureKind.AlreadyExists,
                $"{target.Blobs.Describe("")} has another image '{target.Name}', or changes of its own; " +
                "delete that one, or back up elsewhere");
        }
    }

    private bool HasOwnChanges(Head old, Head head)
    {
        ulong original = Lineage.MarkOf(source, head, old.Version);
        ulong copy = old.VersionMark != 0 ? old.VersionMark : SoundManifest(old)?.Mark ?? 0;
        if (original != 0 && copy != 0)
        {
            return original != copy;
        }

        // The first release kept no marks. But a backup starts a new epoch, and an edit does not.
        return target.ReadIfSound(old.Sequence - 1) is { } before && before.Epoch == old.Epoch && before.Version < old.Version;
    }

    private Manifest? SoundManifest(Head old) => ImageLog.UnlessDamaged(() => target.ReadManifest(old, old.Version));

    private HashSet<SegmentId> SegmentsOf(Head old)
    {
        using var walk = PageWalk.PastDamage(target, job);
        return [.. walk.All(old).Select(visit => visit.Page.Segment)];
    }

    /// <summary>
    /// Announces the copying by a commit that changes nothing but the next number. A segment's name holds a commit's number,
    /// which the head that uses it must pass; this way all writers agree on that number, and still only one can take it.
    /// </summary>
    private Head? TryAnnounce(Head old, Head head, IDisposable turn)
    {
        var announcement = old;
        if (!old.AwaitsBackup || old.NextSequence < head.Sequence)
        {
            announcement = old.Next(target.Chance) with { Skipped = Math.Max(1, head.Sequence - old.NextSequence - 1) };
            if (new Publication(target, old, turn).Publish(announcement) != Outcome.Won)
            {
                return null;
            }
        }

        // Whoever was deleting segments on the word of an earlier head now stops.
        target.DeleteHeadsBefore(announcement);
        return announcement;
    }

    private Head? TryCommit(Head previous, SegmentUsage survey, HashSet<SegmentId> used, IDisposable turn)
    {
        var (publication, mayResume) = (new Publication(target, previous, turn), false);
        try
        {
            copier.Supply(survey);
            var head = survey.Head.After(previous, target.Chance) with { Epoch = previous.Epoch + 1 };
            head = head with { CopyMark = head.Nonce | 1 };
            return publication.Publish(head) == Outcome.Won ? head : null;
        }
        catch (Exception error)
            when (error is OperationCanceledException or TileEngineException { Kind: FailureKind.StorageUnavailable })
        {
            // The next run checks the copies that are there, and goes on from them.
            mayResume = true;
            throw;
        }
        finally
        {
            // Only a lock shows that no other run counts on the same copies.
            bool areUseless = !mayResume && publication.Outcome == Outcome.Lost && turn is IExclusiveTurn;
            foreach (var segment in areUseless ? copier.Copied.Except(used) : [])
            {
                target.Blobs.DeleteQuietly(target.Pages.KeyOf(segment));
            }
        }
    }

    private void ClearUp(Head head, SegmentUsage survey, IReadOnlyList<BlobInfo> listed, IDisposable turn)
    {
        // A deletion that was already on its way may have taken a copy.
        copier.Supply(survey);
        target.DeleteHeadsBefore(head);
        var segments = listed.Select(file => SegmentId.FromKey(file.Key)).OfType<SegmentId>();
        target.DeleteSegments(head, segments.Except(survey.LiveBytes.Keys));
        foreach (var draft in listed.Where(file => turn is IExclusiveTurn && Leftovers.IsDraft(file)))
        {
            target.Blobs.DeleteQuietly(draft.Key);
        }
    }
}
