using TileEngine.Serving.Caching;

namespace TileEngine.Serving.Drawing;

/// <summary>Gives encoded pictures: from memory, else from the disk cache, else by drawing them.</summary>
internal sealed class Pictures(Gates gates, ByteCache cache, ServerMetrics metrics)
{
    public ValueTask<byte[]> GetAsync(Picture picture, CancellationToken cancellation)
    {
        var key = picture.Key;
        if (cache.FindInMemory(key) is not { } bytes)
        {
            return MakeAsync(picture, key, cancellation);
        }

        metrics.FromMemory.Inc();
        return new(bytes);
    }

    private ValueTask<byte[]> MakeAsync(Picture picture, UInt128 key, CancellationToken cancellation)
    {
        return picture.IsLarge
            ? new(gates.LargeReads.RunApartAsync(Make, cancellation))
            : gates.Reads.RunAsync(Make, cancellation);

        byte[] Make()
        {
            if (cache.FindOnDisk(key) is { } found)
            {
                metrics.FromDisk.Inc();
                return found;
            }

            byte[] drawn = picture.Encode(cancellation);
            metrics.Rendered.Inc();
            cache.Add(key, drawn);
            return drawn;
        }
    }
}
