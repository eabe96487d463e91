using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Storage.Upkeep;

/// <summary>
/// Gives a backup the segments that it lacks, several at once. A segment has the same name and bytes in every run, so runs that
/// overlap may replace each other's copies, but never show half of one.
/// </summary>
internal sealed class SegmentCopier(ImageLog source, ImageLog target, JobContext job)
{
    private const int MendingsMax = 5;
    private readonly Transfers transfers = new(job);
    private readonly Lock gate = new();

    /// <summary>Segments that need no check if they are there: the backup has used them, or this run has checked them.</summary>
    public HashSet<SegmentId> Trusted { get; } = [];

    public HashSet<SegmentId> Copied { get; } = [];

    public long BytesCopied { get; private set; }

    /// <summary>Returns once the target has every segment that the source's head uses, with checksums that match there.</summary>
    public void Supply(SegmentUsage survey)
    {
        var lengths = target.Blobs.List(target.Folder, SegmentId.NamePrefix).ToDictionary(file => file.Key, file => file.Length);
        Copy(survey, [.. survey.LiveBytes.Keys
            .Where(segment => lengths.GetValueOrDefault(target.Pages.KeyOf(segment)) < survey.Segments[segment].Length)]);
        for (int attempt = 0; !Trusted.IsSupersetOf(survey.LiveBytes.Keys); attempt++)
        {
            var bad = FindBadPages(survey);
            Trusted.UnionWith(survey.LiveBytes.Keys.Except(bad.Select(page => page.Segment)));

            // If the original is at fault, name that. Else this is what an earlier run left, or it has gone since.
            foreach (var page in bad)
            {
                source.Pages.RequireSound(page);
                if (attempt == MendingsMax)
                {
                    throw target.Blobs.Damaged(target.Pages.KeyOf(page.Segment), "it does not read back as it was written");
                }
            }

            Copy(survey, bad.ConvertAll(page => page.Segment));
        }
    }

    /// <summary>For each segment that is not trusted, a page whose checksum does not match in the target, if any.</summary>
    private List<PageRef> FindBadPages(SegmentUsage survey)
    {
        using var walk = new PageWalk(source, job);
        var pages = walk.All(survey.Head).Select(visit => visit.Page).Where(page => survey.Holds(page)
            ? !Trusted.Contains(page.Segment)
            : throw source.Blobs.Damaged(source.Pages.KeyOf(page.Segment), survey.ProblemOf(page.Segment)));
        return transfers.FindBadPages(target, pages);
    }

    private void Copy(SegmentUsage survey, List<SegmentId> segments)
    {
        long total = BytesCopied + segments.Sum(segment => survey.Segments[segment].Length);
        Trusted.ExceptWith(segments);
        transfers.ForEach(segments, segment => Copy(segment, total));
    }

    private void Copy(SegmentId segment, long total)
    {
        string from = source.Pages.KeyOf(segment);
        using var writer = target.Blobs.Replace(target.Pages.KeyOf(segment));
        int chunkBytes = transfers.ChunkBytes;
        byte[] chunk = Pool.Rent<byte>(chunkBytes);
        try
        {
            for (int offset = 0, count = chunkBytes; count == chunkBytes; offset += count)
            {
                job.Cancellation.ThrowIfCancellationRequested();
                count = source.Blobs.Read(from, offset, chunk.AsSpan(0, chunkBytes));
                writer.Append(count >= 0 ? chunk.AsSpan(0, count) : throw source.Blobs.Damaged(from, "the file is missing"));
                lock (gate)
                {
                    BytesCopied += count;
                    job.Report(new JobProgress($"copying {source.Name}", Math.Min(1, BytesCopied / (total + 1.0))));
                }
            }
        }
        finally
        {
            Pool.Return(chunk);
        }

        lock (gate)
        {
            Copied.Add(segment);
        }

        writer.Complete();
    }
}
