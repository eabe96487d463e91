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

    /// <summary>The same pages, read through another store.</summary>
    public PageReader Through(IBlobStore other) => new(other, folder, indexCache);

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
            int count = blobs.Read(key, page.Offset, bytes);
            ByteReader.Require(count >= 0, "the file is missing");
            ByteReader.Require(count == bytes.Length, "the file is cut off");
            ByteReader.Require(XxHash3.HashToUInt64(bytes) == page.Checksum, "a checksum does not match");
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
}
