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
        using var first = new RowBuffer(area, bands, source.Type, stripRows, context);
        bool takesTwo = area.Height > Side && first.IsSmall;
        using var second = takesTwo ? new RowBuffer(area, bands, source.Type, stripRows, context) : null;
        Phases.Run(Plan(first, second ?? first, context), threads, context.Cancellation);
        encoder.Finish();
    }

    private IEnumerable<IEnumerable<Action>> Plan(RowBuffer full, RowBuffer spare, JobContext context)
    {
        // Strips go in batches, which bounds how many can wait for a slow one.
        int stripsAtOnce = Math.Max(4 * threads, (int)Math.Min(Side, context.Memory.WorkBytes / 4 / (stripRows * rowBytes)));
        yield return Tiles(0, full);
        for (long top = 0; top < source.Area.Height; top += Side, (full, spare) = (spare, full))
        {
            List<IEnumerable<Action>> phases = [.. Strips(top, full, context).Chunk(stripsAtOnce)];
            if (spare == full)
            {
                phases.Add([]);
            }

            phases[^1] = phases[^1].Concat(Tiles(top + Side, spare));
            foreach (var phase in phases)
            {
                yield return phase;
            }
        }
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

    private IEnumerable<Action> Strips(long top, RowBuffer buffer, JobContext context)
    {
        for (int row = 0, height = (int)Math.Min(Side, source.Area.Height - top); row < height; row += stripRows)
        {
            var (start, rows) = (row, Math.Min(stripRows, height - row));
            yield return () => Append(top + start, buffer.Encode(start, rows, encoder), rows, context);
        }
    }

    private void Append(long top, PooledStream strip, int rows, JobContext context)
    {
        lock (early)
        {
            early[top] = (strip, rows);
            while (early.Remove(rowsWritten, out var next))
            {
                using var encoded = next.Strip;
                encoder.Append(encoded, next.Rows);
                rowsWritten += next.Rows;
                context.Report(new JobProgress("writing", rowsWritten / (double)source.Area.Height));
            }
        }
    }
}
