using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Vips;

/// <summary>JPEG inside TIFF, where the tables are shared between segments and the TIFF's tags name the colour model.</summary>
internal sealed class JpegCodec(int width, int channels, bool isYCbCr, byte[] tables) : Codec
{
    public override Stream Open(Stream input)
    {
        // An Adobe marker tells the decoder whether to convert from YCbCr, which it would otherwise guess.
        byte[] adobe = [0xFF, 0xEE, 0, 14, .. "Adobe"u8, 0, 100, 0, 0, 0, 0, (byte)(isYCbCr && channels == 3 ? 1 : 0)];
        using var header = new MemoryStream();
        header.Write([0xFF, 0xD8, .. adobe]);
        if (tables.Length > 4)
        {
            CopyHeader(new MemoryStream(tables), header, JpegMarkers.EndOfImage);
        }

        CopyHeader(input, header, JpegMarkers.StartOfScan);
        header.Write([0xFF, JpegMarkers.StartOfScan]);
        var rows = VipsStream.Jpeg(new Joined(new MemoryStream(header.ToArray()), input), width, channels);
        return channels == 4 ? new Inverted(rows) : rows;
    }

    /// <summary>Copies the segments before a marker, without the application segments that would contradict ours.</summary>
    private static void CopyHeader(Stream input, MemoryStream header, byte last)
    {
        for (byte marker; (marker = JpegMarkers.Next(input)) != last;)
        {
            byte[] content = JpegMarkers.Content(input, marker);
            if (JpegMarkers.IsFrame(marker) && marker > JpegMarkers.ExtendedFrame && JpegFrame.Parse(content).CoefficientBytes > 1 << 28)
            {
                throw new InvalidDataException("a progressive JPEG strip or tile is too large to decode");
            }

            if (content.Length > 0 && marker < JpegMarkers.FirstApplication)
            {
                JpegMarkers.Write(header, marker, content);
            }

            if (header.Length > InputLimits.MetadataBytesMax)
            {
                throw new InvalidDataException("the JPEG data is corrupt");
            }
        }
    }

    private sealed class Joined(Stream first, Stream second) : ForwardStream
    {
        public override int Read(Span<byte> buffer) => first.Read(buffer) is > 0 and var count ? count : second.Read(buffer);
    }

    /// <summary>libvips inverts any four channels, taking them for Adobe's CMYK.</summary>
    private sealed class Inverted(Stream rows) : ForwardStream
    {
        public override int Read(Span<byte> buffer)
        {
            int count = rows.Read(buffer);
            System.Numerics.Tensors.TensorPrimitives.OnesComplement(buffer[..count], buffer);
            return count;
        }

        protected override void Dispose(bool disposing)
        {
            rows.Dispose();
            base.Dispose(disposing);
        }
    }
}

internal sealed class WebPCodec(int width, int channels) : Codec
{
    public override Stream Open(Stream input) => VipsStream.WebP(input, width, channels);
}
