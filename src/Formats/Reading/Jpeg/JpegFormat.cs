using System.Buffers.Binary;
using TileEngine.Formats.Gdal;
using TileEngine.Formats.Metadata;
using TileEngine.Formats.Reading.Blocks;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Reading.Tiff;

namespace TileEngine.Formats.Reading.Jpeg;

internal static class JpegFormat
{
    public static StoredImage Open(OpenRequest request)
    {
        var file = request.File;
        var header = new JpegHeader();
        using (var input = new JpegInput(OpenAt(0)))
        {
            _ = header.ReadToScan(input) ?? throw JpegInput.Corrupt();
        }

        var (width, height, channels) = (header.Frame.Width, header.Frame.Height, header.Frame.Components.Length);
        InputLimits.CheckImage(file.Path, width, height, channels);
        if ((header.Frame.RareCoding ?? (header.HasHuffmanTables ? null : "JPEG without Huffman tables")) is { } coding)
        {
            return GdalFormat.Open(request, coding);
        }

        var rows = new StreamedImage(
            width, height, channels, () => new JpegStream(OpenAt, new JpegHeader(), width, channels, isYCbCr: null));
        var exif = Exif.Of(header.Exif);
        return new StoredImage(width, height, channels, SampleType.UInt8, request.Cached(rows))
        {
            Model = channels == 4 ? ColourModel.InvertedCmyk : ColourModel.Direct,
            Mask = AppendedMask(request, width, height) is { } mask ? new(mask) : MaskFile.Open(request, width, height),
            Orientation = exif.Orientation,
            IccProfile = header.IccProfile,
            Place = info => info.WithMetadata(exif, header.Xmp, header.Dpi) with { IsLossy = true },
        };

        Stream OpenAt(long offset) => file.Slice(offset, file.Length - offset);
    }

    /// <summary>GDAL puts a deflated bit mask after the image, and the image's length after that.</summary>
    private static IPixelSource? AppendedMask(OpenRequest request, int width, int height)
    {
        var file = request.File;
        long end = file.Length - 4, start = BinaryPrimitives.ReadUInt32LittleEndian(file.ReadBytes(end, 4));
        return start >= 2 && start + 2 < end && file.ReadBytes(start - 2, 3) is [0xFF, JpegHeader.EndOfImage, 0x78]
            ? request.Cached(new StreamedImage(
                width, height, 1, () => new LowBitsFirst(new DeflateCodec().Open(file.Slice(start, end - start)))))
            : null;
    }

    private sealed class LowBitsFirst(Stream packed) : PieceStream(packed)
    {
        private readonly byte[] input = new byte[1 << 12], output = new byte[1 << 15];

        protected override bool TryNext(out ReadOnlyMemory<byte> piece)
        {
            piece = output.AsMemory(0, 8 * Source.ReadUpTo(input));
            for (int i = 0; i < piece.Length; i++)
            {
                output[i] = (byte)((input[i >> 3] >> (i & 7)) & 1);
            }

            return !piece.IsEmpty;
        }
    }
}
