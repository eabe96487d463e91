using TileEngine.Storage.Blobs;
using TileEngine.Storage.Versions;

namespace TileEngine.Storage.Upkeep;

/// <summary>Deletes the files that no version uses. It copies nothing, and works on a full disk.</summary>
internal static class Leftovers
{
    /// <summary>
    /// Where there are no turns, a file this young is taken for work in progress. Safety does not rest on the clock.
    /// </summary>
    private static readonly TimeSpan Grace = TimeSpan.FromHours(1);

    private static readonly TimeSpan TurnPatience = TimeSpan.FromMilliseconds(200);

    /// <param name="log">The image.</param>
    /// <param name="survey">Of all the versions of a durable head.</param>
    public static void Delete(ImageLog log, SegmentUsage survey)
    {
        var head = survey.Head;

        // An ordinary writer can publish only the head after its base. All other unused segments may yet be committed.
        var dead = survey.Unused.ToLookup(segment =>
            !segment.IsCompaction && segment.BaseSequence < head.Sequence && !head.AwaitsBackup);
        bool headIsSound = log.IsThere(head);
        if (headIsSound)
        {
            log.DeleteHeadsBefore(head);
        }

        if (log.Copy.ReadIfSound()?.Sequence < head.Sequence)
        {
            log.Copy.Mend();
        }

        log.DeleteSegments(head, dead[true]);
        var undecided = dead[false].Select(segment => survey.Segments[segment]).ToList();
        var drafts = survey.Files.Where(IsDraft).ToList();
        bool needsNewHead = head.Sequence > 0 && (!headIsSound || CopyIsDamaged(log, survey));
        if (undecided.Count + drafts.Count == 0 && survey.Files.Count > 0 && !needsNewHead)
        {
            return;
        }

        // A writer that holds the turn deletes its predecessors' segments itself when it commits.
        using var turn = log.Blobs.TryTakeTurn(log.Folder, TurnPatience);
        bool someAreYoung = undecided.Concat(drafts).Any(file => log.Clock.GetUtcNow() - file.Modified < Grace);
        if (turn is null || (turn is not IExclusiveTurn && someAreYoung))
        {
            return;
        }

        drafts.ForEach(draft => log.Blobs.Delete(draft.Key));
        if ((undecided.Count > 0 || needsNewHead) && log.Latest() == head)
        {
            Fence(log, survey, turn, undecided);
        }
    }

    public static bool IsDraft(BlobInfo file) => file.Key.Contains("/" + FolderBlobStore.DraftPrefix, StringComparison.Ordinal);

    private static bool CopyIsDamaged(ImageLog log, SegmentUsage survey) => survey.Files.Any(file => file.Key == log.Copy.Key
        ? log.Copy.ReadIfSound() is null
        : Head.SequenceOf(file.Key, Head.CopyPrefix) == survey.Head.Sequence
            && log.ReadIfSound(survey.Head.Sequence, copy: true) is null);

    /// <summary>Commits the same state in a new epoch, after which no writer from before can commit.</summary>
    private static void Fence(ImageLog log, SegmentUsage survey, IDisposable turn, List<BlobInfo> undecided)
    {
        var publication = new Publication(log, survey.Head, turn);
        var fence = survey.Head.Next(log.Chance) with { Epoch = survey.Head.Epoch + 1 };
        try
        {
            if (publication.Publish(fence) == Outcome.Won)
            {
                log.DeleteBefore(fence, survey.LiveBytes.Keys.ToHashSet());
            }
        }
        catch (TileEngineException error)
            when (error.Kind == FailureKind.StorageUnavailable && publication.Outcome == Outcome.Lost && turn is IExclusiveTurn
                && undecided.Count > 0)
        {
            // There is no room even for a head. The locks say that the segments' writers are dead, and that must do.
            undecided.ForEach(file => log.Blobs.Delete(file.Key));
        }
    }
}
