using System.IO.Hashing;
using TileEngine.Storage.Blobs;

namespace TileEngine.Storage.Pages;

internal delegate T PageParser<out T>(ref ByteReader reader);

/// <summary>Reads one image's pages. No byte reaches a parser before its checksum has matched.</summary>
internal sealed class PageReader(IBlobStore blobs, string folder, LruCache<PageRef, IndexPage> indexCache)
{
    private const int TrustedLengthMax = 4 << 20;

    public IBlobStore Blobs => blobs;

    public string Folder => folder;

    /// <summary>What <see cref="Blobs"/> reads through, if the store is remote.</summary>
    public SegmentCache? Cache { get; private init; } = blobs as SegmentCache;

    /// <summary>The same pages, read through another store.</summary>
    public PageReader Through(IBlobStore other) => new(other, folder, indexCache) { Cache = Cache };

    /// <summary>Does nothing unless requests are slow: see <see cref="SegmentCache.FetchAhead"/>.</summary>
    public void FetchAhead(IEnumerable<PageRef> pages, int reach = 0) => Cache?.FetchAhead(KeyOf, pages, reach);

    public string KeyOf(SegmentId segment) => $"{folder}/{segment.Name}";

    public T Read<T>(PageRef page, PageParser<T> parse)
    {
        string key = KeyOf(page.Segment);
        if (page.Length > TrustedLengthMax && blobs.Read(key, (long)page.Offset + page.Length - 1, stackalloc byte[1]) < 1)
        {
            throw blobs.Damaged(key, $"the file is missing or cut off (page at byte {page.Offset})");
        }

        byte[] buffer = Pool.Rent<byte>(page.Length);
        try
        {
            var bytes = buffer.AsSpan(0, page.Length);
            string? problem = Load(key, page, bytes);
            if (problem is not null && Cache is not null)
            {
                // The segment may have been mended since, or these bytes came with a damaged copy of the head.
                Cache.Forget(key);
                problem = Load(key, page, bytes);
            }

            ByteReader.Require(problem is null, problem!);
            var reader = new ByteReader(bytes);
            return parse(ref reader);
        }
        catch (InvalidDataException error)
        {
            throw blobs.Damaged(key, $"{error.Message} (page at byte {page.Offset})", error);
        }
        finally
        {
            Pool.Return(buffer);
        }
    }

    /// <summary>Says what is wrong with the stored page, if anything.</summary>
    public void RequireSound(PageRef page)
    {
        Cache?.Forget(KeyOf(page.Segment));
        _ = Read(page, (ref _) => true);
    }

    public IndexPage ReadIndex(PageRef page)
    {
        if (!indexCache.TryGet(page, out var index))
        {
            index = Read(page, IndexPage.Read);
            indexCache.Set(page, index, index.Weight);
        }

        return index;
    }

    /// <summary>The index page that an entry of a page of this depth points to.</summary>
    public IndexPage ReadChild(int parentDepth, IndexEntry entry)
    {
        var page = entry.Slot.Primary;
        var child = ReadIndex(page);
        return child.FitsUnder(parentDepth, entry.X, entry.Y)
            ? child
            : throw blobs.Damaged(KeyOf(page.Segment), $"an index page is out of place (page at byte {page.Offset})");
    }

    /// <summary>Returns what is wrong, if anything.</summary>
    private string? Load(string key, PageRef page, Span<byte> bytes) => blobs.Read(key, page.Offset, bytes) switch
    {
        < 0 => "the file is missing",
        var count when count < bytes.Length => "the file is cut off",
        _ => XxHash3.HashToUInt64(bytes) == page.Checksum ? null : "a checksum does not match",
    };
}
