using TileEngine.Formats.Reading.Blocks;

namespace TileEngine.Formats.Reading.Exr;

/// <summary>Cuts an OpenEXR image into blocks. A tile is one block, if it is small; other chunks are read row by row.</summary>
internal static class ExrDecoders
{
    public static BlockDecoder For(ExrChunks chunks, ExrRows rows)
    {
        long rowBytes = (long)chunks.Width * rows.PixelBytes;
        InputLimits.CheckRow(chunks.Path, rowBytes);
        var grid = new BlockGrid(
            (int)chunks.Image.Width, (int)chunks.Image.Height, rows.PixelBytes, chunks.Width, chunks.Height, chunks.Height);
        if (chunks.AreTiles && chunks.Height > 1 && rowBytes * chunks.Height <= BlockGrid.BlockBytesMax)
        {
            return new Tiles(grid, chunks, rows);
        }

        int band = Math.Min(grid.Height, BlockGrid.BandHeight(rowBytes));
        int run = (band + chunks.Height - 1) / chunks.Height * chunks.Height;
        return new Runs(grid with { BlockHeight = band, RunHeight = run }, chunks, rows);
    }

    private sealed class Tiles(BlockGrid grid, ExrChunks chunks, ExrRows rows) : RandomDecoder(grid, DecodeCost.Tile)
    {
        public override void Decode(PixelRect block, Span<byte> pixels)
        {
            using var reader = new RowReader(chunks, rows, block.X, block.Y);
            reader.Read(pixels[..(Grid.RowBytes * (int)block.Height)]);
        }
    }

    private sealed class Runs(BlockGrid grid, ExrChunks chunks, ExrRows rows) : RunDecoder(grid)
    {
        public override IRowReader Open(int left, int top) => new RowReader(chunks, rows, left, top);
    }

    /// <summary>Goes down a column of chunks from the top of one, and holds one at a time.</summary>
    private sealed class RowReader(ExrChunks chunks, ExrRows converter, long left, long top) : IRowReader
    {
        private PixelRect chunk = new(left, top, 0, 0);
        private Scratch<byte>? stored;
        private long next = top;

        public void Read(Span<byte> rows)
        {
            for (; !rows.IsEmpty; rows = rows[(chunks.Width * converter.PixelBytes)..], next++)
            {
                if (next == chunk.Bottom)
                {
                    Dispose();
                    chunk = chunks.At(chunk.X, next);
                    stored = chunks.Read(chunk);
                }

                int stride = (int)chunk.Width * converter.StoredPixelBytes;
                converter.Interleave(stored!.Value.Span.Slice((int)(next - chunk.Y) * stride, stride), rows);
            }
        }

        public void Finish()
        {
        }

        public void Dispose()
        {
            stored?.Dispose();
            stored = null;
        }
    }
}
