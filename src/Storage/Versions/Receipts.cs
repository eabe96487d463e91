using System.IO.Hashing;
using System.Text;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>Says that a request made a version.</summary>
/// <param name="Request">The hash of the request's id.</param>
/// <param name="Work">The hash of what it asked for, or 0 if that is not known.</param>
/// <param name="Version">The version that it made.</param>
internal readonly record struct Receipt(UInt128 Request, ulong Work, long Version)
{
    public static UInt128 HashOf(string requestId) => XxHash128.HashToUInt128(Encoding.UTF8.GetBytes(requestId));
}

/// <summary>
/// The receipts of an image's recent requests, which make a retry safe. They are committed with their versions and outlast
/// them, since a compaction may come between a request and its retry. They lie in a few buckets, so a look-up reads one page.
/// </summary>
internal static class Receipts
{
    /// <summary>A receipt is kept for at least this many versions.</summary>
    public const int VersionsMax = 1000;

    private const byte Codec = 1;
    private const int Buckets = 32;

    public static Receipt? Find(ImageLog log, Head head, string requestId)
    {
        var request = Receipt.HashOf(requestId);
        var candidates = head.Receipts is { } root ? Bucket(log, root, BucketOf(request)) : FromManifests(log, head);
        return candidates.Where(receipt => receipt.Request == request).Cast<Receipt?>().FirstOrDefault();
    }

    /// <summary>Returns the root of the head's receipts and one more.</summary>
    public static PageRef Add(ImageLog log, Head head, Receipt receipt, SegmentWriter segments) => head.Receipts is { } root
        ? Write(log, root, [receipt, .. Bucket(log, root, BucketOf(receipt.Request))], receipt.Version, segments)
        : Write(log, default, [receipt, .. FromManifests(log, head)], receipt.Version, segments);

    /// <summary>Writes all the head's receipts anew. Damage must not stop a compaction, so it then saves what it can.</summary>
    public static PageRef Rewrite(ImageLog log, Head head, SegmentWriter segments)
    {
        var (all, isWhole) = (new List<Receipt>(), head.Receipts is not null);
        for (int bucket = 0; bucket < Buckets && head.Receipts is { } root; bucket++)
        {
            var receipts = ImageLog.UnlessDamaged(() => Bucket(log, root, bucket));
            isWhole &= receipts is not null;
            all.AddRange(receipts ?? []);
        }

        all.AddRange(isWhole ? [] : FromManifests(log, head, skipsDamage: true));
        return Write(log, default, all.DistinctBy(receipt => receipt.Request), head.Version, segments);
    }

    public static Receipt[] ReadPage(ref ByteReader reader)
    {
        ByteReader.Require(reader.Byte() == Codec, "a page of receipts has an unknown codec");
        var receipts = new Receipt[reader.Count(VersionsMax)];
        for (int i = 0; i < receipts.Length; i++)
        {
            receipts[i] = new Receipt(new UInt128(reader.Fixed(), reader.Fixed()), reader.Fixed(), (long)reader.Unsigned());
        }

        return receipts;
    }

    private static int BucketOf(UInt128 request) => (int)(request % Buckets);

    private static Receipt[] Bucket(ImageLog log, PageRef root, int bucket) =>
        log.Pages.Find(root, bucket, 0).Primary is { IsEmpty: false } page ? log.Pages.Read(page, ReadPage) : [];

    /// <summary>The first release kept request ids only in the manifests.</summary>
    private static IEnumerable<Receipt> FromManifests(ImageLog log, Head head, bool skipsDamage = false)
    {
        long oldest = Math.Max(head.OldestVersion, head.Version - VersionsMax + 1);
        foreach (long version in log.FetchingAhead(head, head.NewestFirst(oldest), reach: 0))
        {
            if ((skipsDamage ? ImageLog.UnlessDamaged(Read) : Read()) is { RequestId: not "" and var id })
            {
                yield return new Receipt(Receipt.HashOf(id), 0, version);
            }

            Manifest Read() => log.ReadManifest(head, version);
        }
    }

    /// <summary>Replaces the buckets that these receipts fall in.</summary>
    private static PageRef Write(ImageLog log, PageRef root, IEnumerable<Receipt> receipts, long newest, SegmentWriter segments)
    {
        var tree = new PageTreeEditor(log.Pages, segments, root);
        var recent = receipts.Where(receipt => receipt.Version > newest - VersionsMax);
        foreach (var bucket in recent.GroupBy(receipt => BucketOf(receipt.Request)))
        {
            using var writer = new ByteWriter();
            writer.Byte(Codec);
            writer.Unsigned((ulong)bucket.Count());
            foreach (var (request, work, version) in bucket)
            {
                writer.Fixed((ulong)(request >> 64));
                writer.Fixed((ulong)request);
                writer.Fixed(work);
                writer.Unsigned((ulong)version);
            }

            tree.Set(bucket.Key, 0, new Slot(segments.Append(writer.Written)));
        }

        return tree.Save();
    }
}
