using TileEngine.Formats.Reading.Blocks;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Reading.Tiff;

namespace TileEngine.Formats.Reading.Photoshop;

/// <summary>The channels of a merged image. They are stored one below the other, and are decoded as one tall plane.</summary>
internal static class PhotoshopPlanes
{
    private const int Raw = 0, RunLength = 1, Zip = 2, ZipWithPrediction = 3;

    public static List<(IPixelSource Source, int Top)> Open(OpenRequest request, PhotoshopHeader header, int channels)
    {
        int rows = header.Height * channels;
        var source = request.Cached(header.Compression switch
        {
            Raw when header.Bits > 1 => new RawRows(header, rows),
            RunLength => new PackedRows(header, rows, BlockGrid.BandHeight(header.Width * header.SampleBytes)),
            Raw or Zip or ZipWithPrediction => new StreamedRows(header, rows),
            _ => throw new InvalidDataException($"Photoshop compression {header.Compression} is unknown"),
        });
        return [.. Enumerable.Range(0, channels).Select(channel => (source, channel * header.Height))];
    }

    /// <summary>Turns a row's stored bytes, which stand at its start, into samples.</summary>
    private static void Restore(PhotoshopHeader header, Span<byte> row)
    {
        if (header.Bits == 1)
        {
            using var packed = new Scratch<byte>(header.PackedRowBytes);
            row[..header.PackedRowBytes].CopyTo(packed.Span);
            Samples.UnpackToBytes(packed.Span, 1, row);
        }
        else if (header is { Compression: ZipWithPrediction, Bits: 32 })
        {
            Predictors.AccumulateFloats(row, row.Length, 1, header.SampleBytes);
        }
        else
        {
            Samples.SwapBytes(row, header.SampleBytes);
            if (header.Compression == ZipWithPrediction)
            {
                Predictors.Accumulate(row, row.Length, 1, header.SampleBytes);
            }
        }
    }

    private sealed class RawRows(PhotoshopHeader header, int height)
        : PlainRows(header.File, header.Width, height, header.SampleBytes, fill: [])
    {
        protected override void LocateRows(int top, Span<long> rows)
        {
            for (int i = 0; i < rows.Length; i++)
            {
                rows[i] = header.DataOffset + ((long)(top + i) * header.PackedRowBytes);
            }
        }

        protected override void Restore(Span<byte> samples) => Samples.SwapBytes(samples, header.SampleBytes);
    }

    /// <summary>
    /// PackBits rows, after a table of their sizes. Summing the table once lets any band of rows be decoded alone.
    /// </summary>
    private sealed class PackedRows : RandomDecoder
    {
        private readonly PhotoshopHeader header;
        private readonly Lazy<List<long>> bandOffsets;

        public PackedRows(PhotoshopHeader header, int height, int band)
            : base(new BlockGrid(header.Width, height, header.SampleBytes, header.Width, band, band), DecodeCost.Rows)
        {
            this.header = header;
            header.File.CheckRange(header.DataOffset, TableBytes);
            bandOffsets = new Lazy<List<long>>(SumTable);
        }

        private int CountBytes => header.IsLarge ? 4 : 2;

        private long TableBytes => (long)header.Height * header.Channels * CountBytes;

        public override void Decode(PixelRect block, Span<byte> pixels)
        {
            int[] counts = CountsOf(block);
            using var input = new Scratch<byte>(counts.Sum());
            header.File.Read(bandOffsets.Value[(int)(block.Y / Grid.BlockHeight)], input.Span);
            for (int y = 0, at = 0; y < counts.Length; at += counts[y++])
            {
                var row = pixels.Slice(y * Grid.RowBytes, Grid.RowBytes);
                int unpacked = PackBitsCodec.Unpack(input.Span.Slice(at, counts[y]), row[..header.PackedRowBytes], out _);
                if (unpacked != header.PackedRowBytes)
                {
                    throw DecodedStreams.EndsEarly();
                }

                Restore(header, row);
            }
        }

        private int[] CountsOf(PixelRect band)
        {
            byte[] table = header.File.ReadBytes(header.DataOffset + (band.Y * CountBytes), band.Height * CountBytes);
            int[] counts = new int[band.Height];
            for (int i = 0; i < counts.Length; i++)
            {
                long count = TiffDirectory.Unsigned(table.AsSpan(i * CountBytes, CountBytes), bigEndian: true);
                counts[i] = count <= (2 * header.PackedRowBytes) + 16
                    ? (int)count
                    : throw new InvalidDataException("the table of row sizes is corrupt");
            }

            return counts;
        }

        private List<long> SumTable()
        {
            List<long> offsets = [header.DataOffset + TableBytes];
            for (int y = 0; y < Grid.Height; y += Grid.BlockHeight)
            {
                offsets.Add(offsets[^1] + CountsOf(Grid.BlockAt(0, y)).Sum());
            }

            header.File.CheckRange(0, offsets[^1]);
            return offsets;
        }
    }

    private sealed class StreamedRows(PhotoshopHeader header, int height)
        : RunDecoder(BlockGrid.Sequential(header.Width, height, header.SampleBytes))
    {
        public override IRowReader Open(int left, int top)
        {
            var data = header.File.Slice(header.DataOffset, header.File.Length - header.DataOffset);
            return new Rows(header, header.Compression == Raw ? data : new DeflateCodec().Open(data), Grid.RowBytes);
        }

        private sealed class Rows(PhotoshopHeader header, Stream data, int rowBytes) : IRowReader
        {
            public void Read(Span<byte> rows)
            {
                for (; !rows.IsEmpty; rows = rows[rowBytes..])
                {
                    data.Fill(rows[..header.PackedRowBytes]);
                    Restore(header, rows[..rowBytes]);
                }
            }

            public void Finish() => data.Skip((long)header.Channels * header.Height * header.PackedRowBytes);

            public void Dispose() => data.Dispose();
        }
    }
}
