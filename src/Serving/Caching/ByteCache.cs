
namespace TileEngine.Serving.Caching;

/// <summary>Bytes that can be worked out again, by a key that stands for them: the newest in memory, and more on disk.</summary>
internal sealed class ByteCache(ServerSettings settings, DiskCache disk)
{
    private const int EntryOverheadBytes = 160;
    private readonly LruCache<UInt128, byte[]> memory = new(settings.Memory.WorkBytes / 4);

    public byte[]? FindInMemory(UInt128 key) => memory.TryGet(key, out byte[]? bytes) ? bytes : null;

    public byte[]? FindOnDisk(UInt128 key)
    {
        byte[]? bytes = disk.Find(key);
        if (bytes is not null)
        {
            memory.Set(key, bytes, bytes.Length + EntryOverheadBytes);
        }

        return bytes;
    }

    public void Add(UInt128 key, byte[] bytes)
    {
        if (bytes.Length <= DiskCache.EntryBytesMax)
        {
            memory.Set(key, bytes, bytes.Length + EntryOverheadBytes);
            disk.Offer(key, bytes);
        }
    }
}
