using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Blocks;

/// <summary>
/// Uncompressed rows. A block is a few tiles wide, since a system call for each row of each tile costs more than a copy.
/// </summary>
internal abstract class PlainRows(InputFile file, int width, int height, int pixelBytes, byte[] fill)
    : RandomDecoder(GridOf(width, height, pixelBytes), DecodeCost.Copy)
{
    /// <summary>The offset of a row that a sparse file leaves out.</summary>
    protected const long Missing = -1;

    private const int ReadBytes = 8 << 10;

    public override void Decode(PixelRect block, Span<byte> pixels)
    {
        Span<long> offsets = stackalloc long[(int)block.Height];
        LocateRows((int)block.Y, offsets);

        // A request for each row's part would take far longer than the whole rows.
        file.Remote?.ReadAhead(WholeRows(offsets.ToArray()));
        int stride = Grid.RowBytes;
        for (int row = 0, count; row < offsets.Length; row += count)
        {
            count = 1;
            while (Grid.BlockWidth == width && row + count < offsets.Length &&
                offsets[row + count] == offsets[row] + (count * stride))
            {
                count++;
            }

            var target = pixels.Slice(row * stride, count * (int)block.Width * pixelBytes);
            if (offsets[row] == Missing)
            {
                Samples.Repeat(fill, target);
            }
            else
            {
                file.Read(offsets[row] + (block.X * pixelBytes), target);
                Restore(target);
            }
        }
    }

    protected abstract void LocateRows(int top, Span<long> rows);

    /// <summary>Brings samples into the machine's byte order.</summary>
    protected abstract void Restore(Span<byte> samples);

    private static BlockGrid GridOf(int width, int height, int pixelBytes)
    {
        int columns = Math.Min(width,
            Math.Clamp((int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)(ReadBytes / 2 / pixelBytes)), 256, 2048));
        int rows = Math.Min(height, Math.Min(PixelRect.TileSize, BlockGrid.BlockBytesMax / (columns * pixelBytes)));
        return new BlockGrid(width, height, pixelBytes, columns, rows, rows);
    }

    private IEnumerable<(long, long)> WholeRows(long[] offsets) => offsets.Select(offset => (offset, (long)width * pixelBytes));
}
