using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Storage.Upkeep;

/// <summary>
/// Gives a backup the segments that it lacks. A segment has the same name and bytes in every run, so runs that overlap may
/// replace each other's copies, but never show half of one.
/// </summary>
internal sealed class SegmentCopier(ImageLog source, ImageLog target, JobContext job)
{
    private const int ChunkBytes = 1 << 20;

    /// <summary>Segments that need no check if they are there: the backup has used them, or this run has checked them.</summary>
    public HashSet<SegmentId> Trusted { get; } = [];

    public HashSet<SegmentId> Copied { get; } = [];

    public long BytesCopied { get; private set; }

    /// <summary>Returns once the target has every segment that the source's head uses, with checksums that match there.</summary>
    public void Supply(SegmentUsage survey)
    {
        var lengths = target.Blobs.List(target.Folder, SegmentId.NamePrefix).ToDictionary(file => file.Key, file => file.Length);
        var missing = survey.LiveBytes.Keys
            .Where(segment => lengths.GetValueOrDefault(target.Pages.KeyOf(segment)) < survey.Segments[segment].Length).ToList();
        long total = BytesCopied + missing.Sum(segment => survey.Segments[segment].Length);
        missing.ForEach(segment => Copy(segment, total));
        if (Trusted.IsSupersetOf(survey.LiveBytes.Keys))
        {
            return;
        }

        using var walk = new PageWalk(source, job);
        foreach (var page in walk.All(survey.Head).Select(visit => visit.Page))
        {
            if (!survey.Holds(page))
            {
                throw source.Blobs.Damaged(source.Pages.KeyOf(page.Segment), survey.ProblemOf(page.Segment));
            }

            if (!Trusted.Contains(page.Segment) && ImageLog.UnlessDamaged(() => Read(target, page)) is null)
            {
                // If the original is at fault, name that. Else this is what an earlier run left, or it has gone since.
                Read(source, page);
                Copy(page.Segment, total);
                Read(target, page);
            }
        }

        Trusted.UnionWith(survey.LiveBytes.Keys);
    }

    private static object Read(ImageLog log, PageRef page) => log.Pages.Read<object>(page, (ref _) => true);

    private void Copy(SegmentId segment, long total)
    {
        string from = source.Pages.KeyOf(segment);
        using var writer = target.Blobs.Replace(target.Pages.KeyOf(segment));
        byte[] chunk = GC.AllocateUninitializedArray<byte>(ChunkBytes);
        for (int offset = 0, count = ChunkBytes; count == ChunkBytes; offset += count)
        {
            job.Cancellation.ThrowIfCancellationRequested();
            count = source.Blobs.Read(from, offset, chunk);
            if (count < 0)
            {
                throw source.Blobs.Damaged(from, "the file is missing");
            }

            writer.Append(chunk.AsSpan(0, count));
            BytesCopied += count;
            job.Report(new JobProgress($"copying {source.Name}", Math.Min(1, BytesCopied / (total + 1.0))));
        }

        Trusted.Remove(segment);
        Copied.Add(segment);
        writer.Complete();
    }
}
