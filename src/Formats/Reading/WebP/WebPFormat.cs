using System.Buffers.Binary;
using System.Text;
using TileEngine.Formats.Metadata;
using TileEngine.Formats.Reading.Blocks;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Reading.Tiff;

namespace TileEngine.Formats.Reading.WebP;

/// <summary>Opens a WebP file by its RIFF chunks.</summary>
internal static class WebPFormat
{
    public static StoredImage Open(OpenRequest request)
    {
        var file = request.File;
        long end = 8L + BinaryPrimitives.ReadUInt32LittleEndian(file.ReadBytes(4, 4));
        file.CheckRange(0, end);
        (int Width, int Height, bool Alpha)? canvas = null;
        byte[]? profile = null, xmp = null;
        var exif = Exif.Of(null);
        for (long at = 12, length; at + 8 <= end; at += 8 + length + (length & 1))
        {
            byte[] header = file.ReadBytes(at, 8);
            length = BinaryPrimitives.ReadUInt32LittleEndian(header.AsSpan(4));
            switch (Encoding.ASCII.GetString(header, 0, 4))
            {
                case "VP8X": canvas ??= (Field(at + 12, 0, 24) + 1, Field(at + 14, 8, 24) + 1, Field(at + 8, 4, 1) != 0); break;
                case "VP8L": canvas ??= (Field(at + 9, 0, 14) + 1, Field(at + 9, 14, 14) + 1, Field(at + 9, 28, 1) != 0); break;
                case "VP8 ": canvas ??= (Field(at + 14, 0, 14), Field(at + 14, 16, 14), false); break;
                case "ICCP": profile = file.ReadBytes(at + 8, length); break;
                case "EXIF": exif = Exif.Of(file.ReadBytes(at + 8, length)); break;
                case "XMP " when length <= InputLimits.MetadataBytesMax: xmp = file.ReadBytes(at + 8, length); break;
                case "ANIM": request.Warn("only the first frame of the animation is read"); break;
            }
        }

        var (width, height, alpha) = canvas ?? throw new InvalidDataException("the WebP file holds no image");
        int channels = alpha ? 4 : 3;
        InputLimits.CheckImage(file.Path, width, height, channels);
        InputLimits.Check(file.Path, Math.Max(width, height), 1 << 14, "pixels on a side of a WebP image");
        if (8L * width * height > request.Files.Context.Memory.TotalBytes)
        {
            request.Warn($"WebP cannot be decoded in pieces, so this file takes about {8L * width * height >> 20} MB of memory");
        }

        var rows = new StreamedImage(width, height, channels, () => new WebPStream(file.Slice(0, end), width, channels));
        return new StoredImage(width, height, channels, SampleType.UInt8, request.Cached(rows))
        {
            Alpha = alpha ? AlphaKind.Straight : AlphaKind.None,
            Mask = MaskFile.Open(request, width, height),
            Orientation = exif.Orientation,
            Place = info => info.WithMetadata(exif, xmp),
            IccProfile = profile,
        };

        int Field(long offset, int shift, int bits) =>
            (BinaryPrimitives.ReadInt32LittleEndian(file.ReadBytes(offset, 4)) >> shift) & ((1 << bits) - 1);
    }
}
