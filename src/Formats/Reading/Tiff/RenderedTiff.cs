using BitMiracle.LibTiff.Classic;
using TileEngine.Formats.Reading.Blocks;
using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>Old-style JPEG and Lab, which LibTiff.NET turns into RGB a segment at a time.</summary>
internal sealed class RenderedTiff(TiffLayout layout, int channels) : RunDecoder(new BlockGrid(
    layout.Width, layout.Height, channels, layout.SegmentWidth,
    Math.Min(layout.Height, BlockGrid.BandHeight(layout.SegmentWidth * 3L)), layout.Height))
{
    private const int SegmentBytesMax = 128 << 20;

    public static StoredImage Open(OpenRequest request, TiffLayout layout)
    {
        layout.Tags.CheckAllTags();
        InputLimits.Check(request.Path, 4L * layout.SegmentWidth * layout.SegmentHeight, SegmentBytesMax,
            "bytes in a strip or tile of this kind");
        int channels = layout.Channels < 3 ? 1 : 3;
        if (layout.Channels > channels)
        {
            throw new InvalidDataException($"extra bands beside {layout.Photometric} colour are not supported");
        }

        return new StoredImage(
            layout.Width, layout.Height, channels, SampleType.UInt8, request.Cached(new RenderedTiff(layout, channels)));
    }

    public override IRowReader Open(int left, int top) => new Rows(layout, left, channels);

    private sealed class Rows : IRowReader
    {
        private readonly TiffLayout layout;
        private readonly int left, channels;
        private readonly FileStream file;
        private readonly LibTiffSession session;
        private readonly int[] segment;
        private int y;

        public Rows(TiffLayout layout, int left, int channels)
        {
            (this.layout, this.left, this.channels) = (layout, left, channels);
            segment = new int[layout.SegmentWidth * layout.SegmentHeight];
            file = InputFile.Guard(layout.Tags.File.Path, () => File.OpenRead(layout.Tags.File.LocalPath));
            try
            {
                session = new LibTiffSession(file, layout.Tags.Offset);
            }
            catch
            {
                file.Dispose();
                throw;
            }

            session.Tiff.SetField(BitMiracle.LibTiff.Classic.TiffTag.ORIENTATION, Orientation.TOPLEFT);
        }

        public void Read(Span<byte> rows)
        {
            for (int at = 0; at < rows.Length; y++)
            {
                int row = y % layout.SegmentHeight;
                if (row == 0)
                {
                    DecodeSegment();
                }

                // The library puts the top row last.
                int height = layout.IsTiled ? layout.SegmentHeight : Math.Min(layout.SegmentHeight, layout.Height - (y - row));
                foreach (int pixel in segment.AsSpan((height - 1 - row) * layout.SegmentWidth, layout.SegmentWidth))
                {
                    for (int channel = 0; channel < channels; channel++)
                    {
                        rows[at++] = (byte)(pixel >> (8 * channel));
                    }
                }
            }
        }

        public void Finish()
        {
        }

        public void Dispose()
        {
            session.Dispose();
            file.Dispose();
        }

        private void DecodeSegment()
        {
            // The library allocates what a count asks for, and pads what is missing.
            for (int plane = 0; plane < layout.Planes && layout.Tags.Has(layout.OffsetsTag); plane++)
            {
                var (offset, count) = layout.Locate(layout.SegmentAt(plane, left, y));
                layout.Tags.File.CheckRange(offset, count);
            }

            if (!LibTiffSession.Try(
                () => layout.IsTiled ? session.Tiff.ReadRGBATile(left, y, segment) : session.Tiff.ReadRGBAStrip(y, segment)))
            {
                throw new InvalidDataException($"the {layout.Photometric} data is cut off, corrupt or of an unsupported form");
            }
        }
    }
}
