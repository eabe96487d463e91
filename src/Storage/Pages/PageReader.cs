using System.Buffers;
using System.IO.Hashing;
using TileEngine.Storage.Blobs;

namespace TileEngine.Storage.Pages;

internal delegate T PageParser<out T>(ref ByteReader reader);

/// <summary>Reads one image's pages. No byte reaches a parser before its checksum has matched.</summary>
internal sealed class PageReader(IBlobStore blobs, string folder, LruCache<PageRef, IndexPage> indexCache)
{
    public T Read<T>(PageRef page, PageParser<T> parse)
    {
        string key = $"{folder}/{page.Segment.Name}";
        byte[] buffer = ArrayPool<byte>.Shared.Rent(page.Length);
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
            ArrayPool<byte>.Shared.Return(buffer);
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
}
