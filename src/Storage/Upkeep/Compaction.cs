using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Storage.Upkeep;

/// <summary>What a compaction did, or would do.</summary>
internal readonly record struct Compacted(long VersionsDropped, long VersionsKept, long BytesBefore, long BytesAfter);

/// <summary>Drops an image's old versions and returns their space, while others read and write.</summary>
/// <param name="log">The image.</param>
/// <param name="versionsKept">This many of the newest versions stay.</param>
/// <param name="keptSince">So does every version that was the newest at any time since then.</param>
/// <param name="job">Gives memory, progress and cancellation.</param>
internal sealed class Compaction(ImageLog log, long versionsKept, DateTimeOffset keptSince, JobContext job)
{
    private const int AttemptsMax = 10;

    public long RoundBytesMin { get; init; } = 512 << 20;

    public Compacted Run()
    {
        // One compaction at a time in a store, so that none takes another's segments for left-overs.
        using var turn = log.Blobs.TakeTurn(ImageName.ImagesFolder, job.Cancellation);
        var (before, bytesBefore) = (log.Latest(), Bytes());
        try
        {
            Compact(copying: true);
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            // The disk may be too full for the copies. Free what needs none, and try again.
            long bytes = Bytes();
            Leftovers.Delete(log, Survey(head => head.OldestVersion));
            Compact(copying: false);
            if (Bytes() >= bytes)
            {
                throw;
            }

            Compact(copying: true);
        }

        var after = log.Latest();
        log.Begun.Forget(segment => segment.BaseSequence < after.Sequence || !log.Blobs.Exists(log.Pages.KeyOf(segment)));
        long dropped = after.ImageId == before.ImageId ? after.OldestVersion - before.OldestVersion : 0;
        return new Compacted(dropped, after.HasImage ? after.Version - after.OldestVersion + 1 : 0, bytesBefore, Bytes());
    }

    /// <summary>Changes nothing.</summary>
    public Compacted Estimate()
    {
        var survey = Survey(OldestKept);
        var (head, emptying) = (survey.Head, survey.WorthRewriting());
        long after = survey.LiveBytes.Sum(live => emptying.Contains(live.Key) ? live.Value : survey.Segments[live.Key].Length)
            + survey.Files.Where(file => file.Key == log.HeadKey(head.Sequence) || file.Key == log.Copy.Key)
                .Sum(file => file.Length);
        long kept = head.HasImage ? head.Version - survey.Oldest + 1 : 0;
        return new Compacted(survey.Oldest - head.OldestVersion, kept, survey.Files.Sum(file => file.Length), after);
    }

    private void Compact(bool copying)
    {
        CompactionRounds? rounds = null;
        for (int failures = 0; failures < AttemptsMax;)
        {
            var survey = Survey(rounds is null ? OldestKept : head => head.OldestVersion);
            rounds ??= new CompactionRounds(survey, copying ? survey.WorthRewriting() : [], RoundBytesMin);
            var emptying = rounds.Take(survey);
            if (emptying.Count == 0 && survey.Oldest == survey.Head.OldestVersion)
            {
                Leftovers.Delete(log, survey);
                return;
            }

            if (!copying && !survey.Unused.Any())
            {
                return;
            }

            if (!TryRewrite(survey, emptying, rounds))
            {
                (rounds, failures) = (null, failures + 1);
            }
            else if (rounds.IsLast)
            {
                if (survey.Files.Any(Leftovers.IsDraft))
                {
                    Leftovers.Delete(log, Survey(head => head.OldestVersion));
                }

                return;
            }
        }

        throw new TileEngineException(FailureKind.Conflict, $"image '{log.Name}' kept changing under the compaction; try again");
    }

    private bool TryRewrite(SegmentUsage survey, HashSet<SegmentId> emptying, CompactionRounds rounds)
    {
        using var rewrite = new Rewrite(log, survey, emptying, rounds, job);
        try
        {
            if (!rounds.IsLast && survey.Oldest > survey.Head.OldestVersion)
            {
                RequireSound(survey, [.. rounds.Waiting]);
            }

            return rewrite.TryRun();
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.Damaged)
        {
            if (log.Latest().Epoch == survey.Head.Epoch)
            {
                throw;
            }

            return false;
        }
    }

    /// <summary>Damage that only a later round would meet must not cost the versions that this one drops.</summary>
    private void RequireSound(SegmentUsage survey, HashSet<SegmentId> segments)
    {
        using var walk = new PageWalk(log, job);
        var pages = walk.Versions(survey.Head, survey.Oldest).Select(visit => visit.Page);
        new Transfers(job).FindBadPages(log, pages.Where(page => segments.Contains(page.Segment)))
            .ForEach(log.Pages.RequireSound);
    }

    private SegmentUsage Survey(Func<Head, long> oldest) => log.ReadLatest(_ =>
    {
        var head = log.LatestDurable();
        var survey = new SegmentUsage(log, head, oldest(head), job);
        SegmentUsage.RequireNoLostHead(log, survey.Files.Select(file => file.Key));
        return survey;
    });

    /// <summary>
    /// A version goes once a later one shows that it was replaced before the time to keep. A time that runs backwards came from
    /// a wrong clock, and shows nothing.
    /// </summary>
    private long OldestKept(Head head)
    {
        long oldestByCount = Math.Max(head.OldestVersion, head.Version - versionsKept + 1);
        if (keptSince == DateTimeOffset.MaxValue)
        {
            return oldestByCount;
        }

        var (oldest, latestTime) = (head.OldestVersion, DateTimeOffset.MinValue);
        foreach (var manifest in log.SoundManifests(head, oldestByCount).TakeWhile(manifest => manifest.Time < keptSince))
        {
            job.Cancellation.ThrowIfCancellationRequested();
            if (manifest.Time >= latestTime)
            {
                (oldest, latestTime) = (manifest.Version, manifest.Time);
            }
        }

        return oldest;
    }

    private long Bytes() => log.Blobs.List(log.Folder, "").Sum(file => file.Length);
}
