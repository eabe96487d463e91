using TileEngine.GrpcApi.Hosting;

namespace TileEngine.GrpcApi.Serving;

/// <summary>Gives encoded pictures: from memory, else from the disk cache, else by drawing them.</summary>
internal sealed class Pictures(ServerSettings settings, Gates gates, ServerMetrics metrics)
{
    /// <summary>Larger pictures are seldom asked for twice, and would push many tiles out.</summary>
    public const int CachedBytesMax = 400 << 10;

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
            ? await gates.Reads.RunAsync(() => picture.Encode(cancellation), cancellation)
            : await gates.LargeReads.RunApartAsync(() => picture.Encode(cancellation), cancellation);
        metrics.Rendered.Inc();
        if (bytes.Length <= CachedBytesMax)
        {
            memory.Set(key, bytes, bytes.Length + EntryOverheadBytes);
        }

        return bytes;
    }
}
