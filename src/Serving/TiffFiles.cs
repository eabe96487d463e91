using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Export;

namespace TileEngine.Serving;

/// <summary>Opens images as virtual GeoTIFFs and makes their bytes, within the server's gates.</summary>
internal sealed class TiffFiles(ServerSettings settings, Gates gates)
{
    private readonly LruCache<(Guid Version, TiffPart Part), OpenTiff> recent = new(weightMax: 64);

    public async ValueTask<OpenTiff> OpenAsync(ServedImage image, TiffPart part, CancellationToken cancellation)
    {
        var key = (image.Snapshot.Id, part);
        if (recent.TryGet(key, out var open))
        {
            return open;
        }

        var tiff = new ImageTiff(image.Snapshot, part);
        using var turn = await gates.Scans.EnterAsync(cancellation);
        if (!recent.TryGet(key, out open))
        {
            open = new(await gates.ReadAsync(tiff.ReadBytes, () => tiff.Open(cancellation), cancellation), tiff.ReadBytes);
            recent.Set(key, open, weight: 1);
        }

        return open;
    }

    /// <summary>Hands over the bytes from one offset up to another, a run at a time. No gate is held while it sends.</summary>
    public async Task CopyAsync(OpenTiff tiff, long start, long end, Func<Answer, Task> send, CancellationToken cancellation)
    {
        while (start < end)
        {
            var (run, arePixels) = tiff.File.RunAt(start);
            var (offset, length) = (start, (int)Math.Min(run, end - start));
            using var room = await gates.ReserveAnswerAsync(length, cancellation);
            byte[]? pooled = null;
            using (var bytes = await gates.ReadAsync(length + (arePixels ? tiff.ReadBytes : 0), Make, cancellation))
            {
                await send(bytes);
            }

            if (pooled is not null)
            {
                Pool.Return(pooled);
            }

            start += length;

            Answer Make()
            {
                pooled = length <= Answer.InMemoryBytesMax ? Pool.Rent<byte>(length) : null;
                var buffer = (pooled ?? GC.AllocateUninitializedArray<byte>(length)).AsMemory(0, length);
                tiff.File.Read(offset, buffer.Span, cancellation);
                return Answer.Spool(buffer, settings);
            }
        }
    }
}

/// <param name="File">The file.</param>
/// <param name="ReadBytes">The memory that making a run of its pixels takes.</param>
internal sealed record OpenTiff(VirtualTiff File, long ReadBytes);
