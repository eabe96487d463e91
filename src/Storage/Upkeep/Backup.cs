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
    private const int ChunkBytes = 1 << 20;
    private readonly HashSet<SegmentId> copied = [];
    private long bytesCopied;

    /// <summary>The version is 0 if there is no such image.</summary>
    public (long Version, long BytesCopied) Run()
    {
        using var noCompaction = target.Blobs.TakeTurn(ImageName.ImagesFolder, job.Cancellation);
        using var turn = target.Blobs.TakeTurn(target.Folder, job.Cancellation);
        var old = target.LatestDurable();
        if (old.Sequence == 0 && old.Next() is var empty)
        {
            // Segments without any head would look like an image that has lost its heads.
            Publish(new Publication(target, old, turn), empty);
            old = empty;
        }

        var present = new SegmentUsage(target, old, old.OldestVersion, job).LiveBytes.Keys.ToHashSet();
        var publication = new Publication(target, old, turn);
        try
        {
            var survey = source.ReadLatest(head => Copy(head, old, present));
            var head = survey.Head;
            if (head.HasImage && head.History != old.History)
            {
                // The sequence must pass the base of every segment, or the segment would count as a left-over.
                head = head.Next() with { Sequence = Math.Max(head.Sequence, old.Sequence + 1), Epoch = old.Epoch + 1 };
                Publish(publication, head);
                target.DeleteBefore(head, survey.LiveBytes.Keys.ToHashSet());
            }

            return (head.Version, bytesCopied);
        }
        finally
        {
            foreach (var segment in publication.Outcome == Outcome.Lost ? copied : [])
            {
                target.Blobs.DeleteQuietly(target.Pages.KeyOf(segment));
            }
        }
    }

    private void Publish(Publication publication, Head head)
    {
        if (publication.Publish(head) != Outcome.Won)
        {
            throw new TileEngineException(FailureKind.Conflict, $"{target.Blobs.Describe(target.Folder)} changed during the backup");
        }
    }

    private SegmentUsage Copy(Head head, Head old, HashSet<SegmentId> present)
    {
        var survey = new SegmentUsage(source, head, head.OldestVersion, job);
        if (!head.HasImage)
        {
            return survey;
        }

        RequireAncestor(head, old);
        var missing = survey.LiveBytes.Keys.Except(present).Except(copied).ToList();
        long total = bytesCopied + missing.Sum(segment => survey.Segments[segment].Length);
        missing.ForEach(segment => CopySegment(segment, total));

        using var walk = new PageWalk(source, job);
        foreach (var page in walk.Versions(head, head.OldestVersion).Select(visit => visit.Page)
            .Where(page => copied.Contains(page.Segment)))
        {
            try
            {
                target.Pages.Read(page, (ref _) => true);
            }
            catch (TileEngineException error) when (error.Kind == FailureKind.Damaged)
            {
                // If the original is at fault, name that.
                source.Pages.Read(page, (ref _) => true);
                throw;
            }
        }

        return survey;
    }

    private void RequireAncestor(Head head, Head old)
    {
        if (old.HasImage && (old.ImageId != head.ImageId || old.Version > head.Version
            || (old.Version >= head.OldestVersion
                && target.ReadManifest(old, old.Version).Id != source.ReadManifest(head, old.Version).Id)))
        {
            throw new TileEngineException(
                FailureKind.AlreadyExists,
                $"{target.Blobs.Describe("")} has another image '{target.Name}', or changes of its own; " +
                "delete that one, or back up elsewhere");
        }
    }

    private void CopySegment(SegmentId segment, long total)
    {
        string from = source.Pages.KeyOf(segment), to = target.Pages.KeyOf(segment);

        // What an interrupted backup left may be torn.
        target.Blobs.Delete(to);
        try
        {
            using var writer = target.Blobs.Create(to);
            byte[] chunk = GC.AllocateUninitializedArray<byte>(ChunkBytes);
            for (int offset = 0, count = ChunkBytes; count == ChunkBytes; offset += count)
            {
                job.Cancellation.ThrowIfCancellationRequested();
                count = source.Blobs.Read(from, offset, chunk);
                writer.Append(count >= 0 ? chunk.AsSpan(0, count) : throw source.Blobs.Damaged(from, "the file is missing"));
                bytesCopied += count;
                job.Report(new JobProgress($"copying {source.Name}", bytesCopied / (total + 1.0)));
            }

            writer.Complete();
            copied.Add(segment);
        }
        catch
        {
            target.Blobs.DeleteQuietly(to);
            throw;
        }
    }
}
