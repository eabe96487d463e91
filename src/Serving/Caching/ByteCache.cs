namespace TileEngine.Serving.Caching;

/// <summary>Bytes that can be worked out again, by a key that stands for them: the newest in memory, and more on disk.</summary>
internal sealed class ByteCache(ServerSettings settings, DiskCache disk)
{
    private const int EntryOverheadBytes = 256;
    private readonly LruCache<UInt128, PooledBytes> memory = new(settings.Memory.WorkBytes / 4, entry => entry.Dispose());

    public byte[]? FindInMemory(UInt128 key)
    {
        using var entry = memory.TryGet(key, out var found) && found.TryHold() ? found : null;
        return entry?.ToArray();
    }

    public byte[]? FindOnDisk(UInt128 key)
    {
        byte[]? bytes = disk.Find(key);
        if (bytes is not null)
        {
            Remember(key, bytes);
        }

        return bytes;
    }

    public void Add(UInt128 key, byte[] bytes)
    {
        if (bytes.Length <= DiskCache.EntryBytesMax)
        {
            Remember(key, bytes);
            disk.Offer(key, bytes);
        }
    }

    private void Remember(UInt128 key, byte[] bytes)
    {
        var entry = new PooledBytes(bytes);
        memory.Set(key, entry, entry.Bytes + EntryOverheadBytes);
    }
}
