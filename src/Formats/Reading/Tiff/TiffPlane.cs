using TileEngine.Formats.Reading.Blocks;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>One plane of a TIFF image, and the three ways to decode it.</summary>
/// <param name="Layout">The image.</param>
/// <param name="Index">The channel in a planar image, else 0.</param>
/// <param name="Codec">The compression.</param>
/// <param name="Fill">The pixel that stands for segments which the file leaves out.</param>
internal sealed record TiffPlane(TiffLayout Layout, int Index, Codec Codec, byte[] Fill)
{
    private readonly bool reversedBits =
        Layout.Compression is not (CompressionCode.Jpeg or CompressionCode.WebP)
        && Layout.Tags.Integer(TiffTag.FillOrder, 1) == 2;

    private InputFile File => Layout.Tags.File;

    private bool IsPlain => Codec is StoredCodec && !reversedBits;

    public BlockDecoder CreateDecoder()
    {
        if (IsPlain && !Layout.IsTiled && Layout.Samples.IsNative)
        {
            return new PlainStrips(this);
        }

        int band = BlockGrid.BandHeight(Layout.RowBytes), height = Layout.SegmentHeight;
        if ((long)Layout.RowBytes * height > BlockGrid.BlockBytesMax)
        {
            return new LargeSegments(this, Layout.Grid(Math.Min(band, height), height));
        }

        int rows = Layout.IsTiled ? height : Math.Min(Layout.Height, Math.Max(1, band / height) * height);
        return new SmallSegments(
            this, Layout.Grid(rows, rows), !Layout.IsTiled ? DecodeCost.Rows : IsPlain ? DecodeCost.Copy : DecodeCost.Tile);
    }

    private static void ReverseBits(Span<byte> bytes)
    {
        foreach (ref byte value in bytes)
        {
            value = (byte)((((value * 0x80200802UL) & 0x0884422110UL) * 0x0101010101UL) >> 32);
        }
    }

    /// <summary>Decodes a segment into room for all its rows, of which the first <paramref name="rows"/> are needed.</summary>
    private void DecodeSegment(long offset, long count, int rows, Span<byte> pixels)
    {
        if (count == 0)
        {
            Samples.Repeat(Fill, pixels);
            return;
        }

        File.CheckRange(offset, count);
        bool native = Layout.Samples.IsNative;
        using var narrow = new Scratch<byte>(native ? 0 : pixels.Length / Layout.RowBytes * Layout.PackedRowBytes);
        var packed = native ? pixels : narrow.Span;
        int decoded, needed = rows * Layout.PackedRowBytes;
        if (IsPlain)
        {
            decoded = (int)Math.Min(count, needed);
            File.Read(offset, packed[..decoded]);
        }
        else
        {
            // No codec expands its input this much, so a wild count cannot claim much memory.
            using var input = new Scratch<byte>((int)Math.Min(count, (3L * packed.Length) + (1 << 20)));
            File.Read(offset, input.Span);
            ReverseBits(reversedBits ? input.Span : default);
            decoded = Codec.Decode(new ArraySegment<byte>(input.Array, 0, input.Span.Length), packed);
        }

        Layout.Samples.Restore(decoded >= needed ? packed[..needed] : throw DecodedStreams.EndsEarly());
        if (!native)
        {
            Layout.Samples.Widen(packed, pixels[..(rows * Layout.RowBytes)]);
        }
    }

    /// <summary>A block is one tile, or a few strips.</summary>
    private sealed class SmallSegments(TiffPlane plane, BlockGrid grid, DecodeCost cost) : RandomDecoder(grid, cost)
    {
        public override void Decode(PixelRect block, Span<byte> pixels)
        {
            var layout = plane.Layout;
            if (plane.File.Remote is { } remote)
            {
                TiffReadAhead.Around(block, layout, plane.Index, remote);
            }

            int height = layout.SegmentHeight, segments = ((int)block.Height + height - 1) / height;
            Span<long> offsets = stackalloc long[segments], counts = stackalloc long[segments];
            layout.Locate(layout.SegmentAt(plane.Index, block.X, block.Y), offsets, counts);
            for (int i = 0; i < segments; i++)
            {
                var rest = pixels[(i * height * layout.RowBytes)..];
                int rows = Math.Min(height, (int)block.Height - (i * height));
                plane.DecodeSegment(offsets[i], counts[i], rows, rest[..Math.Min(rest.Length, height * layout.RowBytes)]);
            }
        }
    }

    /// <summary>Uncompressed strips, of which any part can be read where it lies.</summary>
    private sealed class PlainStrips(TiffPlane plane)
        : PlainRows(plane.File, plane.Layout.Width, plane.Layout.Height, plane.Layout.PixelBytes, plane.Fill)
    {
        protected override void LocateRows(int top, Span<long> rows)
        {
            var layout = plane.Layout;
            int height = layout.SegmentHeight, strips = ((top + rows.Length - 1) / height) - (top / height) + 1;
            Span<long> offsets = stackalloc long[strips], counts = stackalloc long[strips];
            layout.Locate(layout.SegmentAt(plane.Index, 0, top), offsets, counts);
            for (int i = 0; i < rows.Length; i++)
            {
                var (strip, row) = Math.DivRem((top % height) + i, height);
                long start = (long)row * layout.RowBytes;
                rows[i] = counts[strip] == 0 ? Missing
                    : start + layout.RowBytes <= counts[strip] && offsets[strip] > 0 ? offsets[strip] + start
                    : throw DecodedStreams.EndsEarly();
            }
        }

        protected override void Restore(Span<byte> samples) => plane.Layout.Samples.Restore(samples);
    }

    /// <summary>Segments too large to hold, such as a whole image in one strip.</summary>
    private sealed class LargeSegments(TiffPlane plane, BlockGrid grid) : RunDecoder(grid)
    {
        public override byte[]? FillOf(int left, int top) => Locate(left, top).Count == 0 ? plane.Fill : null;

        public override IRowReader Open(int left, int top)
        {
            var (offset, count) = Locate(left, top);
            var input = plane.File.Slice(offset, count);
            return new SegmentRows(plane.Layout, plane.Codec.Open(plane.reversedBits ? new ReversedBits(input) : input), top);
        }

        private (long Offset, long Count) Locate(int left, int top) =>
            plane.Layout.Locate(plane.Layout.SegmentAt(plane.Index, left, top));
    }

    private sealed class SegmentRows(TiffLayout layout, Stream decoded, int top) : IRowReader
    {
        public void Read(Span<byte> rows)
        {
            bool native = layout.Samples.IsNative;
            using var narrow = new Scratch<byte>(native ? 0 : rows.Length / layout.RowBytes * layout.PackedRowBytes);
            var packed = native ? rows : narrow.Span;
            decoded.Fill(packed);
            layout.Samples.Restore(packed);
            if (!native)
            {
                layout.Samples.Widen(packed, rows);
            }
        }

        public void Finish()
        {
            if (layout.Compression is not (CompressionCode.None or CompressionCode.PackBits) && !layout.IsFax)
            {
                decoded.Finish(Math.Max(0L, (long)top + layout.SegmentHeight - layout.Height) * layout.PackedRowBytes);
            }
        }

        public void Dispose() => decoded.Dispose();
    }

    private sealed class ReversedBits(Stream input) : ForwardStream
    {
        public override int Read(Span<byte> buffer)
        {
            int count = input.Read(buffer);
            ReverseBits(buffer[..count]);
            return count;
        }
    }
}
