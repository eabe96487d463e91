using System.Buffers.Binary;
using TileEngine.Formats.Metadata;
using TileEngine.Formats.Reading.Jpeg;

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

    private const byte RestartInterval = 0xdd, FirstRestart = 0xd0, TagSegment = 0xe1, IccSegment = 0xe2;
    private const int IccBytesPerSegment = 65_000;

    private int strips;

    public int StripRowsMin => 16;

    public Raster? Flatten(Raster pixels)
    {
        if (pixels.IsOpaque)
        {
            return null;
        }

        var overBlack = new Raster(pixels.Width, pixels.Height, pixels.Bands, SampleType.UInt8);
        Span<byte> to = overBlack.Bytes;
        pixels.Bytes.CopyTo(to);
        var coverage = pixels.Coverage;
        for (int pixel = 0, bands = pixels.Bands; (pixel = Flattening.NextNotOpaque(coverage, pixel)) < coverage.Length; pixel++)
        {
            foreach (ref byte sample in to.Slice(pixel * bands, bands))
            {
                sample = (byte)Quick.ToInt32((sample * coverage[pixel]) + 0.5f);
            }
        }

        return overBlack;
    }

    public PooledStream Encode(Raster strip) => BaselineJpeg.Encode(strip, quality);

    public void Append(PooledStream strip, int rows)
    {
        var file = strip.Written;
        int at = 2, unit = 8;
        for (; file[at + 1] != BaselineJpeg.StartOfScan; at += SegmentBytes(file, at))
        {
            if (file[at + 1] == BaselineJpeg.Frame)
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

    public void Finish() => output.Write(BaselineJpeg.EndOfImage);

    /// <summary>The size of the segment that starts at an offset, with its marker.</summary>
    private static int SegmentBytes(Span<byte> file, int at) => 2 + BinaryPrimitives.ReadUInt16BigEndian(file[(at + 2)..]);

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

    private void Segment(byte marker, ReadOnlySpan<byte> data) => BaselineJpeg.WriteSegment(output, marker, data);
}
