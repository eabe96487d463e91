using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>
/// The CCITT codes. Each segment is handed to LibTiff.NET as a small file of its own, so that segments decode in parallel.
/// </summary>
internal sealed class FaxCodec(TiffLayout layout) : Codec
{
    private const int DirectoryOffset = 8, DataOffset = 128, WidthMax = 1 << 20;

    public override Stream Open(Stream input)
    {
        InputLimits.Check(layout.Tags.File.Path, layout.SegmentWidth, WidthMax, "pixels in a row of fax data");
        var file = new MemoryStream { Position = DataOffset };
        input.CopyTo(file);
        var optionsTag = layout.Compression == CompressionCode.Fax4 ? TiffTag.T6Options : TiffTag.T4Options;
        (TiffTag Tag, long Value)[] tags =
        [
            (TiffTag.ImageWidth, layout.SegmentWidth), (TiffTag.ImageLength, layout.SegmentHeight), (TiffTag.BitsPerSample, 1),
            (TiffTag.Compression, (int)layout.Compression), (TiffTag.Photometric, 0), (TiffTag.StripOffsets, DataOffset),
            (TiffTag.RowsPerStrip, layout.SegmentHeight), (TiffTag.StripByteCounts, file.Length - DataOffset),
            (optionsTag, layout.Tags.Integer(optionsTag, 0)),
        ];
        file.Position = 0;
        using (var writer = new BinaryWriter(file, System.Text.Encoding.ASCII, leaveOpen: true))
        {
            writer.Write("II*\0"u8);
            writer.Write(DirectoryOffset);
            writer.Write((ushort)tags.Length);
            foreach (var (tag, value) in tags)
            {
                writer.Write((ushort)tag);
                writer.Write([4, 0, 1, 0, 0, 0]);
                writer.Write((uint)value);
            }
        }

        file.Position = 0;
        return new Rows(new LibTiffSession(file, DirectoryOffset), layout);
    }

    /// <summary>Ends at the first bad row; whether that is too early is for the caller to say.</summary>
    private sealed class Rows(LibTiffSession session, TiffLayout layout) : PieceStream
    {
        private readonly byte[] row = new byte[layout.PackedRowBytes];
        private int y;

        protected override bool TryNext(out ReadOnlyMemory<byte> piece)
        {
            bool sound = y < layout.SegmentHeight && LibTiffSession.Try(() => session.Tiff.ReadScanline(row, y++));
            piece = sound ? row : default;
            return sound;
        }

        protected override void Dispose(bool disposing)
        {
            session.Dispose();
            base.Dispose(disposing);
        }
    }
}
