using TileEngine.Serving.Caching;

namespace TileEngine.Serving.Drawing;

/// <summary>Gives encoded pictures: from memory, else from the disk cache, else by drawing them.</summary>
internal sealed class Pictures(ServerSettings settings, Gates gates, ByteCache cache, ServerMetrics metrics)
{
    public ValueTask<Answer> GetAsync(Picture picture, CancellationToken cancellation)
    {
        var key = picture.Key;
        if (cache.FindInMemory(key) is not { } bytes)
        {
            return MakeAsync(picture, key, cancellation);
        }

        metrics.FromMemory.Inc();
        return new(new Answer(bytes));
    }

    private ValueTask<Answer> MakeAsync(Picture picture, UInt128 key, CancellationToken cancellation)
    {
        return gates.ReadAsync(picture.DrawingBytes, () => Streamed() ?? Answer.Spool(Make(), settings), cancellation);

        Answer? Streamed()
        {
            var answer = picture.IsStreamed ? Answer.TryWrite(settings, output => picture.Write(output, cancellation)) : null;
            metrics.Rendered.Inc(answer is null ? 0 : 1);
            return answer;
        }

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
