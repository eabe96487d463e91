using TileEngine.Formats.Reading.Blocks;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Png;

/// <summary>
/// Streams a PNG's rows. An interlaced file is read through seven inflaters, one standing at each pass, which costs a
/// second inflation but needs no more memory than a few rows.
/// </summary>
internal sealed class PngDecoder(int width, int height, int channels, int bits, bool interlaced, Func<Stream> openData)
    : RunDecoder(BlockGrid.Sequential(width, height, channels * (bits == 16 ? 2 : 1)))
{
    private static readonly Lattice[] Adam7 =
        [new(0, 0, 8, 8), new(4, 0, 8, 8), new(0, 4, 4, 8), new(2, 0, 4, 4), new(0, 2, 2, 4), new(1, 0, 2, 2), new(0, 1, 1, 2)];

    public override IRowReader Open(int left, int top)
    {
        var passes = new List<Pass>();
        long start = 0;
        foreach (var lattice in interlaced ? Adam7 : [new Lattice(0, 0, 1, 1)])
        {
            int columns = (width - lattice.Left + lattice.StepX - 1) / lattice.StepX;
            int rows = (height - lattice.Top + lattice.StepY - 1) / lattice.StepY;
            if (columns > 0 && rows > 0)
            {
                int rowBytes = (int)((((long)columns * channels * bits) + 7) / 8);
                passes.Add(new Pass(lattice, columns, rowBytes, start, openData()));
                start += (rowBytes + 1L) * rows;
            }
        }

        return new Rows(passes, Grid, bits);
    }

    private sealed record Lattice(int Left, int Top, int StepX, int StepY);

    private sealed class Pass(Lattice lattice, int columns, int rowBytes, long start, Stream data) : IDisposable
    {
        private readonly Stream inflated = new DeflateCodec().Open(data);
        private byte[] row = new byte[1 + rowBytes + PngFilters.Padding], above = new byte[1 + rowBytes + PngFilters.Padding];

        public Lattice Lattice => lattice;

        public int Columns => columns;

        public Span<byte> NextRow(int pixelBytes)
        {
            inflated.Skip(start);
            start = 0;
            (row, above) = (above, row);
            inflated.Fill(row.AsSpan(0, 1 + rowBytes));
            PngFilters.Undo(row[0], row.AsSpan(1), above.AsSpan(1), pixelBytes);
            return row.AsSpan(1, rowBytes);
        }

        public void Finish()
        {
            inflated.Finish();
            data.Skip(long.MaxValue);
        }

        public void Dispose() => inflated.Dispose();
    }

    private sealed class Rows(List<Pass> passes, BlockGrid grid, int bits) : IRowReader
    {
        private int y;

        public void Read(Span<byte> rows)
        {
            using var unpacked = new Scratch<byte>(bits < 8 ? grid.Width : 0);
            for (var rest = rows; !rest.IsEmpty; rest = rest[grid.RowBytes..], y++)
            {
                foreach (var pass in passes)
                {
                    if (y % pass.Lattice.StepY != pass.Lattice.Top)
                    {
                        continue;
                    }

                    var samples = pass.NextRow(grid.PixelBytes);
                    if (bits < 8)
                    {
                        Samples.UnpackToBytes(samples, bits, unpacked.Span[..pass.Columns]);
                        samples = unpacked.Span[..pass.Columns];
                    }

                    if (pass.Lattice.StepX == 1)
                    {
                        samples.CopyTo(rest);
                    }
                    else
                    {
                        Samples.CopyStrided(
                            samples, 0, 1, rest, pass.Lattice.Left, pass.Lattice.StepX, pass.Columns, grid.PixelBytes);
                    }
                }
            }

            Samples.SwapBytes(rows, bits / 8);
        }

        public void Finish() => passes[^1].Finish();

        public void Dispose() => passes.ForEach(pass => pass.Dispose());
    }
}
