using System.Numerics;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>
/// Reads a source one row of tiles at a time, and has an encoder compress it in strips. The threads share both kinds of work:
/// the strips of one row, and the tiles of the next.
/// </summary>
internal sealed class StripPipeline
{
    private const int Side = PixelRect.TileSize, StripBytes = 1 << 20;

    private readonly IStripEncoder encoder;
    private readonly PixelSource source;
    private readonly int bands, stripRows, threads;
    private readonly long rowBytes;

    /// <summary>Strips that were finished before an earlier one, by their first row.</summary>
    private readonly Dictionary<long, (PooledStream Strip, int Rows)> early = [];

    private long rowsWritten;

    private StripPipeline(IStripEncoder encoder, PixelSource source, int bands, MemoryBudget memory)
    {
        (this.encoder, this.source, this.bands) = (encoder, source, bands);
        rowBytes = source.Area.Width * bands * source.Type.Size();
        stripRows = Math.Clamp(1 << BitOperations.Log2((ulong)(StripBytes / rowBytes)), encoder.StripRowsMin, Side / 2);
        threads = memory.ThreadsFor(Math.Max(4 << 20, 8 * stripRows * rowBytes));
    }

    /// <summary>The bands are those of the pixels once the encoder has flattened them.</summary>
    public static void Write(IStripEncoder encoder, PixelSource source, int bands, JobContext context) =>
        new StripPipeline(encoder, source, bands, context.Memory).Run(context);

    private void Run(JobContext context)
    {
        var area = source.Area;
        int rows = (int)Math.Min(Side, area.Height), pixelBytes = bands * source.Type.Size();
        using var first = new RowBuffer(area.Width, rows, pixelBytes, context);
        using var second = area.Height > Side && first.IsSmall ? new RowBuffer(area.Width, rows, pixelBytes, context) : null;
        int stripsAtOnce = Math.Max(4 * threads, (int)Math.Min(Side, context.Memory.WorkBytes / 4 / (stripRows * rowBytes)));
        var (full, spare) = (first, second ?? first);
        Do(Tiles(0, full));
        for (long top = 0; top < area.Height; top += Side, (full, spare) = (spare, full))
        {
            // Strips go in batches, which bounds how many can wait for a slow one.
            var batches = Strips(top, full).Chunk(stripsAtOnce).ToList();
            batches[..^1].ForEach(Do);
            Do(second is null ? batches[^1] : batches[^1].Concat(Tiles(top + Side, spare)));
            Do(second is null ? Tiles(top + Side, spare) : []);
            context.Report(new JobProgress("writing", rowsWritten / (double)area.Height));
        }

        encoder.Finish();

        void Do(IEnumerable<Action> steps) => Workers.ForEach(steps, threads, step => step(), context.Cancellation);
    }

    /// <summary>Two tiles at a time, which have one parent in the pyramid.</summary>
    private IEnumerable<Action> Tiles(long top, RowBuffer buffer)
    {
        var area = source.Area;
        for (long left = 0; left < area.Width && top < area.Height; left += 2 * Side)
        {
            long start = left;
            yield return () =>
            {
                for (long x = start; x < Math.Min(area.Width, start + (2 * Side)); x += Side)
                {
                    using var tile = source.Read(new PixelRect(area.X + x, area.Y + top, Side, Side).Intersect(area));
                    using var flat = encoder.Flatten(tile);
                    buffer.Put(flat ?? tile, x);
                }
            };
        }
    }

    private IEnumerable<Action> Strips(long top, RowBuffer buffer)
    {
        for (int row = 0, height = (int)Math.Min(Side, source.Area.Height - top); row < height; row += stripRows)
        {
            int start = row;
            yield return () =>
            {
                using var strip = new Raster((int)source.Area.Width, Math.Min(stripRows, height - start), bands, source.Type);
                buffer.Get(start, strip);
                Append(top + start, encoder.Encode(strip), strip.Height);
            };
        }
    }

    private void Append(long top, PooledStream strip, int rows)
    {
        lock (early)
        {
            early[top] = (strip, rows);
            while (early.Remove(rowsWritten, out var next))
            {
                using var encoded = next.Strip;
                encoder.Append(encoded, next.Rows);
                rowsWritten += next.Rows;
            }
        }
    }
}
