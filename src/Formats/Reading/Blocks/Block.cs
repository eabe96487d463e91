namespace TileEngine.Formats.Reading.Blocks;

/// <summary>
/// Decoded pixels, in memory row by row, or on scratch in panels one tile wide so that a window takes few reads.
/// Its state changes only under the lock of its <see cref="BlockCache"/>.
/// </summary>
internal sealed class Block(BlockedPixels owner, PixelRect area, byte[] pixels)
{
    private const int PanelWidth = PixelRect.TileSize;

    public BlockedPixels Owner => owner;

    public PixelRect Area => area;

    public byte[]? Pixels { get; set; } = pixels;

    public long? ScratchOffset { get; set; }

    /// <summary>Its place in the order of use, while it counts against the memory budget.</summary>
    public LinkedListNode<Block>? Node { get; set; }

    /// <summary>Threads that are copying from it.</summary>
    public int Users { get; set; }

    public long UnreadPixels { get; set; } = area.Width * area.Height;

    public int ScratchBytes => (int)(area.Width * area.Height) * PixelBytes;

    private int PixelBytes => owner.Grid.PixelBytes;

    /// <summary>Copies the pixels that two rectangles share.</summary>
    public static void Copy(ReadOnlySpan<byte> source, PixelRect from, Span<byte> target, PixelRect to, int pixelBytes)
    {
        var common = from.Intersect(to);
        int sourceStride = (int)from.Width * pixelBytes, targetStride = (int)to.Width * pixelBytes;
        int length = (int)common.Width * pixelBytes;
        int read = (int)(((common.Y - from.Y) * sourceStride) + ((common.X - from.X) * pixelBytes));
        int write = (int)(((common.Y - to.Y) * targetStride) + ((common.X - to.X) * pixelBytes));
        for (int row = 0; row < common.Height; row++, read += sourceStride, write += targetStride)
        {
            source.Slice(read, length).CopyTo(target[write..]);
        }
    }

    public void CopyTo(PixelRect window, Span<byte> target, ScratchFile scratch)
    {
        if (Pixels is { } pixels)
        {
            Copy(pixels, area with { Width = owner.Grid.BlockWidth }, target, window, PixelBytes);
            return;
        }

        var common = area.Intersect(window);
        for (long x = common.X - ((common.X - area.X) % PanelWidth); x < common.Right; x += PanelWidth)
        {
            var rows = PanelAt(x) with { Y = common.Y, Height = common.Height };
            int stride = (int)rows.Width * PixelBytes, length = stride * (int)rows.Height;
            long offset = ScratchOffset!.Value + PanelOffset(x) + ((rows.Y - area.Y) * stride);
            if (rows.X == window.X && rows.Width == window.Width)
            {
                scratch.Read(offset, target.Slice((int)(rows.Y - window.Y) * stride, length));
            }
            else
            {
                using var buffer = new Scratch<byte>(length);
                scratch.Read(offset, buffer.Span);
                Copy(buffer.Span, rows, target, window, PixelBytes);
            }
        }
    }

    public void WriteTo(ScratchFile scratch, long offset)
    {
        if (area.Width == owner.Grid.BlockWidth && area.Width <= PanelWidth)
        {
            scratch.Write(offset, Pixels.AsSpan(0, ScratchBytes));
            return;
        }

        // A few panels at a time stay in the processor's cache between the copy and the write.
        int panelBytes = PanelOffset(area.X + Math.Min(PanelWidth, area.Width));
        using var buffer = new Scratch<byte>(Math.Max(panelBytes, 1 << 18));
        int filled = 0;
        for (long x = area.X; x < area.Right; x += PanelWidth)
        {
            var panel = PanelAt(x);
            CopyTo(panel, buffer.Span[filled..], scratch);
            filled += (int)(panel.Width * panel.Height) * PixelBytes;
            if (panel.Right == area.Right || filled + panelBytes > buffer.Span.Length)
            {
                scratch.Write(offset, buffer.Span[..filled]);
                (offset, filled) = (offset + filled, 0);
            }
        }
    }

    private PixelRect PanelAt(long x) => area with { X = x, Width = Math.Min(PanelWidth, area.Right - x) };

    private int PanelOffset(long x) => (int)((x - area.X) * area.Height) * PixelBytes;
}
