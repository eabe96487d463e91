using TileEngine.GrpcApi.Caching;
using TileEngine.GrpcApi.Hosting;

namespace TileEngine.GrpcApi.Serving;

/// <summary>Gives encoded pictures: from memory, else from the disk cache, else by drawing them.</summary>
internal sealed class Pictures(ServerSettings settings, Gates gates, DiskCache disk, ServerMetrics metrics)
{
    private const int EntryOverheadBytes = 160, SmallPixelsMax = 1 << 20;
    private readonly LruCache<UInt128, byte[]> memory = new(settings.Memory.WorkBytes / 2);

    public ValueTask<byte[]> GetAsync(Picture picture, CancellationToken cancellation)
    {
        var key = picture.Key;
        if (!memory.TryGet(key, out byte[]? bytes))
        {
            return new(MakeAsync(picture, key, cancellation));
        }

        metrics.FromMemory.Inc();
        return new(bytes);
    }

    private async Task<byte[]> MakeAsync(Picture picture, UInt128 key, CancellationToken cancellation)
    {
        byte[] bytes = picture.Pixels <= SmallPixelsMax
            ? await gates.Reads.RunAsync(Make, cancellation)
            : await gates.LargeReads.RunApartAsync(Make, cancellation);
        if (bytes.Length <= DiskCache.EntryBytesMax)
        {
            memory.Set(key, bytes, bytes.Length + EntryOverheadBytes);
        }

        return bytes;

        byte[] Make()
        {
            if (disk.Find(key) is { } found)
            {
                metrics.FromDisk.Inc();
                return found;
            }

            byte[] drawn = picture.Encode(cancellation);
            metrics.Rendered.Inc();
            disk.Offer(key, drawn);
            return drawn;
        }
    }
}
