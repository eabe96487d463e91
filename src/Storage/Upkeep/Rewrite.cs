using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Storage.Upkeep;

/// <summary>
/// One attempt to drop versions and empty segments. The copying goes on beside other writers; their turn is taken only
/// to add the versions that they made meanwhile, and to commit.
/// </summary>
internal sealed class Rewrite : IDisposable
{
    private const int CommitAttemptsMax = 50;
    private const int UploadsMax = 4;
    private readonly ImageLog log;
    private readonly SegmentUsage survey;
    private readonly JobContext job;
    private readonly SegmentWriter pixels, index;
    private readonly PageMover mover;
    private readonly PageTreeEditor history;
    private long newestMoved;
    private Head moved = Head.None;
    private ulong movedMark;
    private Publication? publication;

    public Rewrite(ImageLog log, SegmentUsage survey, IReadOnlySet<SegmentId> emptying, CompactionRounds rounds, JobContext job)
    {
        (this.log, this.survey, this.job, newestMoved) = (log, survey, job, survey.Oldest - 1);
        pixels = NewWriter();

        // An index that the next round replaces would leave holes among the pixels.
        index = rounds.IsLast ? pixels : NewWriter();
        rounds.Provisional = index.Segments;
        mover = new PageMover(log.Pages, emptying, pixels, job)
        {
            IndexTarget = index,
            Report = () => job.Report(new JobProgress($"compacting {log.Name}", rounds.Progress(pixels.BytesWritten))),
        };
        history = new PageTreeEditor(log.Pages, index, default);

        SegmentWriter NewWriter() => new(log.Blobs, log.Folder, survey.Head.Sequence, log.Chance, isCompaction: true)
        {
            FlushesMax = log.Blobs.IsRemote ? UploadsMax : 1,
        };
    }

    private IEnumerable<SegmentWriter> Writers => new[] { pixels, index }.Distinct();

    /// <summary>False if another compaction or a deletion came first, or may have.</summary>
    public bool TryRun()
    {
        CatchUp(survey.Head);
        var droppedMarks = Lineage.Rewrite(log, survey.Head, survey.Oldest, index, job);
        Save();
        for (int attempt = 0; attempt < CommitAttemptsMax; attempt++)
        {
            Head head;
            using (var turn = log.Blobs.TakeTurn(log.Folder, job.Cancellation))
            {
                var latest = log.LatestDurable();
                if (!Continues(latest))
                {
                    return false;
                }

                CatchUp(latest);
                head = latest.Next(log.Chance) with
                {
                    Epoch = latest.Epoch + 1,
                    OldestVersion = survey.Oldest,
                    DroppedMarks = droppedMarks,
                    Receipts = Receipts.Rewrite(log, latest, index),
                    History = Save(),
                };
                if (StoredBytes() is not { } bytes)
                {
                    return false;
                }

                job.Cancellation.ThrowIfCancellationRequested();
                head = head with { StoredBytes = bytes };
                publication = new Publication(log, latest, turn);
                if (publication.PublishEvenIfFull(head) == Outcome.Lost)
                {
                    continue;
                }
            }

            if (publication.Outcome == Outcome.Won)
            {
                log.DeleteBefore(head, mover.InUse);
            }

            return publication.Outcome == Outcome.Won;
        }

        return false;
    }

    public void Dispose()
    {
        mover.Dispose();
        foreach (var writer in Writers)
        {
            writer.Dispose();
            if (publication is null or { Outcome: Outcome.Lost })
            {
                writer.Discard();
            }
        }
    }

    /// <summary>Whether only versions were added since the last look. A restore may keep both the id and the epoch.</summary>
    private bool Continues(Head latest) =>
        (latest.ImageId, latest.Epoch) == (moved.ImageId, moved.Epoch) && latest.Version >= moved.Version
        && Lineage.MarkOf(log, latest, moved.Version) == movedMark;

    /// <summary>Newest first, so that the pages that are read most lie together.</summary>
    private void CatchUp(Head head)
    {
        foreach (long version in log.FetchingAhead(head, head.NewestFirst(newestMoved + 1), HeadCopy.EndBytesMax))
        {
            history.Set(version, 0, new Slot(mover.MoveVersion(log.ReadManifest(head, version))));
        }

        (newestMoved, moved, movedMark) = (head.Version, head, Lineage.MarkOf(log, head, head.Version));
    }

    private PageRef Save()
    {
        var root = history.Save();
        foreach (var writer in Writers)
        {
            writer.Flush();
            mover.InUse.UnionWith(writer.Segments);
        }

        return root;
    }

    /// <summary>Null if a segment is gone.</summary>
    private long? StoredBytes()
    {
        var files = log.Blobs.List(log.Folder, SegmentId.NamePrefix)
            .Where(file => SegmentId.FromKey(file.Key) is { } segment && mover.InUse.Contains(segment)).ToList();
        return files.Count == mover.InUse.Count ? files.Sum(file => file.Length) : null;
    }
}
