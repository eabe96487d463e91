using System.Numerics;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>Turns a row of tiles into strips of rows: in memory if they fit, else through a scratch file.</summary>
internal sealed class RowBuffer : IDisposable
{
    private readonly Func<int, Raster> newStrip;
    private readonly int stripRows;
    private readonly long rowBytes;
    private readonly ScratchFile scratch;
    private readonly Raster[]? strips;

    public RowBuffer(PixelRect size, int bands, SampleType type, int stripRows, JobContext context)
    {
        newStrip = rows => new Raster((int)size.Width, rows, bands, type);
        (this.stripRows, rowBytes, scratch) = (stripRows, size.Width * bands * type.Size(), new(context.ScratchFolder));
        int count = (int)((Math.Min(PixelRect.TileSize, size.Height) + stripRows - 1) / stripRows);
        long pooledBytes = count * (long)BitOperations.RoundUpToPowerOf2((ulong)(stripRows * rowBytes));
        bool fits = pooledBytes <= context.Memory.WorkBytes * 3 / 4;
        strips = fits ? [.. Enumerable.Repeat(stripRows, count).Select(newStrip)] : null;
        IsSmall = 2 * pooledBytes <= context.Memory.WorkBytes;
    }

    /// <summary>Whether there is room for a second.</summary>
    public bool IsSmall { get; }

    /// <summary>Thread-safe for tiles that do not overlap.</summary>
    public void Put(Raster tile, long left)
    {
        for (int y = 0; y < tile.Height; y++)
        {
            if (strips is null)
            {
                scratch.Write((y * rowBytes) + (left * tile.PixelBytes), tile.Row(y));
            }
            else
            {
                tile.Row(y).CopyTo(strips[y / stripRows].Row(y % stripRows)[(int)(left * tile.PixelBytes)..]);
            }
        }
    }

    /// <summary>Lends the first rows of a strip to an encoder, which may overwrite them.</summary>
    public PooledStream Encode(int top, int rows, IStripEncoder encoder)
    {
        if (strips is not null && rows == stripRows)
        {
            return encoder.Encode(strips[top / stripRows]);
        }

        using var strip = newStrip(rows);
        if (strips is null)
        {
            scratch.Read(top * rowBytes, strip.Bytes);
        }
        else
        {
            strip.Paste(strips[top / stripRows], 0, 0);
        }

        return encoder.Encode(strip);
    }

    public void Dispose()
    {
        Array.ForEach(strips ?? [], strip => strip.Dispose());
        scratch.Dispose();
    }
}
