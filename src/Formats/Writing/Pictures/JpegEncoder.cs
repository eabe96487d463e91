using System.Buffers.Binary;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats.Jpeg;
using SixLabors.ImageSharp.PixelFormats;
using TileEngine.Formats.Metadata;
using TileEngine.Formats.Reading.Jpeg;
using StripCodec = SixLabors.ImageSharp.Formats.Jpeg.JpegEncoder;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>
/// Baseline JPEG. Every strip is encoded as a file of its own with the same fixed tables; their scans, with a restart
/// marker between each two, are the scan of the whole picture.
/// </summary>
internal sealed class JpegEncoder(Stream output, PixelRect size, int quality, byte[]? iccProfile, PictureTags? tags = null)
    : IStripEncoder
{
    /// <summary>The format allows 65,535, but libjpeg reads no more than this.</summary>
    public const int SideMax = 65_500;

    public const int FullChromaQuality = 90;
    public const byte BaselineFrame = 0xc0, StartOfScan = 0xda;

    private const byte RestartInterval = 0xdd, FirstRestart = 0xd0, TagSegment = 0xe1, IccSegment = 0xe2;
    private const int IccBytesPerSegment = 65_000;

    // The default configuration would load every decoder.
    private static readonly Configuration Bare = new();

    private int strips;

    public static ReadOnlySpan<byte> EndOfImage => [0xff, 0xd9];

    /// <summary>The size of the segment that starts at an offset, with its marker.</summary>
    public static int SegmentBytes(ReadOnlySpan<byte> file, int at) => 2 + BinaryPrimitives.ReadUInt16BigEndian(file[(at + 2)..]);

    public Raster? Flatten(Raster pixels)
    {
        if (pixels.IsOpaque)
        {
            return null;
        }

        var overBlack = new Raster(pixels.Width, pixels.Height, pixels.Bands, SampleType.UInt8);
        Span<byte> from = pixels.Bytes, to = overBlack.Bytes;
        int at = 0;
        foreach (float cover in pixels.Coverage)
        {
            for (int end = at + pixels.Bands; at < end; at++)
            {
                to[at] = (byte)((from[at] * cover) + 0.5f);
            }
        }

        return overBlack;
    }

    public PooledStream Encode(Raster strip) =>
        SubsampledJpeg.CanEncode(strip, quality) ? SubsampledJpeg.Encode(strip, quality) : EncodeWithImageSharp(strip, quality);

    public static unsafe PooledStream EncodeWithImageSharp(Raster strip, int quality)
    {
        var encoded = new PooledStream();
        fixed (byte* pixels = strip.Bytes)
        {
            using Image image = strip.Bands == 1
                ? Image.WrapMemory<L8>(Bare, pixels, strip.Width, strip.Height)
                : Image.WrapMemory<Rgb24>(Bare, pixels, strip.Width, strip.Height);
            var colour = strip.Bands == 1 ? JpegColorType.Luminance
                : quality >= FullChromaQuality ? JpegColorType.YCbCrRatio444
                : JpegColorType.YCbCrRatio420;
            image.Save(encoded, new StripCodec { Quality = quality, ColorType = colour });
        }

        return encoded;
    }

    public void Append(PooledStream strip, int rows)
    {
        var file = strip.Written;
        int at = 2, unit = 8;
        for (; file[at + 1] != StartOfScan; at += SegmentBytes(file, at))
        {
            if (file[at + 1] == BaselineFrame)
            {
                BinaryPrimitives.WriteUInt16BigEndian(file[(at + 5)..], (ushort)size.Height);
                unit = 8 * (file[at + 11] >> 4);
            }
        }

        if (strips == 0)
        {
            int afterJfif = 2 + SegmentBytes(file, 2);
            SetDensity(file[2..afterJfif]);
            output.Write(file[..afterJfif]);
            WriteTags();
            WriteProfile();
            output.Write(file[afterJfif..at]);
            if (rows < size.Height)
            {
                ushort units = checked((ushort)((size.Width + unit - 1) / unit * (rows / unit)));
                Segment(RestartInterval, [(byte)(units >> 8), (byte)units]);
            }

            output.Write(file[at..^2]);
        }
        else
        {
            output.Write([0xff, (byte)(FirstRestart + ((strips - 1) % 8))]);
            output.Write(file[(at + SegmentBytes(file, at))..^2]);
        }

        strips++;
    }

    public void Finish() => output.Write(EndOfImage);

    private void SetDensity(Span<byte> jfif)
    {
        const int UnitAt = 11, Inch = 1;
        if (tags?.Dpi is { X: >= 1 and <= ushort.MaxValue, Y: >= 1 and <= ushort.MaxValue } dpi)
        {
            jfif[UnitAt] = Inch;
            BinaryPrimitives.WriteUInt16BigEndian(jfif[(UnitAt + 1)..], (ushort)Math.Round(dpi.X));
            BinaryPrimitives.WriteUInt16BigEndian(jfif[(UnitAt + 3)..], (ushort)Math.Round(dpi.Y));
        }
    }

    private void WriteTags()
    {
        if (tags?.ExifBlock() is { } exif)
        {
            Segment(TagSegment, [.. "Exif\0\0"u8, .. exif]);
        }

        if (tags?.Xmp is { } xmp)
        {
            Segment(TagSegment, [.. JpegHeader.XmpLabel, .. xmp]);
        }
    }

    private void WriteProfile()
    {
        byte[][] parts = [.. (iccProfile ?? []).Chunk(IccBytesPerSegment)];
        for (int i = 0; i < parts.Length && parts.Length <= byte.MaxValue; i++)
        {
            Segment(IccSegment, [.. "ICC_PROFILE\0"u8, (byte)(i + 1), (byte)parts.Length, .. parts[i]]);
        }
    }

    private void Segment(byte marker, ReadOnlySpan<byte> data)
    {
        output.Write([0xff, marker, (byte)((data.Length + 2) >> 8), (byte)(data.Length + 2)]);
        output.Write(data);
    }
}
