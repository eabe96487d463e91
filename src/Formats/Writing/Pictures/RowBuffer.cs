namespace TileEngine.Formats.Writing.Pictures;

/// <summary>Turns a row of tiles into rows of pixels: in memory if they fit, else through a scratch file.</summary>
internal sealed class RowBuffer(long width, int rows, int pixelBytes, JobContext context) : IDisposable
{
    private readonly ScratchFile scratch = new(context.ScratchFolder);

    private readonly byte[]? memory = width * rows * pixelBytes <= Math.Min(Array.MaxLength, context.Memory.WorkBytes / 2)
        ? GC.AllocateUninitializedArray<byte>((int)(width * rows * pixelBytes))
        : null;

    /// <summary>Whether there is room for a second.</summary>
    public bool IsSmall => memory?.Length <= context.Memory.WorkBytes / 3;

    /// <summary>Thread-safe for tiles that do not overlap.</summary>
    public void Put(Raster tile, long left)
    {
        for (int y = 0; y < tile.Height; y++)
        {
            long offset = ((y * width) + left) * pixelBytes;
            if (memory is null)
            {
                scratch.Write(offset, tile.Row(y));
            }
            else
            {
                tile.Row(y).CopyTo(memory.AsSpan((int)offset));
            }
        }
    }

    public void Get(int top, Raster strip)
    {
        if (memory is null)
        {
            scratch.Read(top * width * pixelBytes, strip.Bytes);
        }
        else
        {
            memory.AsSpan(top * strip.RowBytes, strip.Bytes.Length).CopyTo(strip.Bytes);
        }
    }

    public void Dispose() => scratch.Dispose();
}
