using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using TileEngine.Formats.Metadata;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Png;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>
/// PNG with the Sub filter. Each strip is deflated alone and ends on a byte, so the strips join into one stream.
/// </summary>
internal sealed class PngEncoder : IStripEncoder
{
    private const byte SubFilter = 1;
    private const uint AdlerModulus = 65521;

    private readonly Stream output;
    private readonly bool alpha;
    private readonly long filteredRowBytes;
    private uint? adler;

    public PngEncoder(
        Stream output, PixelRect size, int bands, SampleType type, bool alpha, byte[]? iccProfile, PictureTags? tags = null)
    {
        (this.output, this.alpha) = (output, alpha);
        filteredRowBytes = 1 + (size.Width * (bands + (alpha ? 1 : 0)) * type.Size());
        output.Write([0x89, .. "PNG\r\n\x1a\n"u8]);
        Span<byte> header = stackalloc byte[13];
        BinaryPrimitives.WriteInt32BigEndian(header, (int)size.Width);
        BinaryPrimitives.WriteInt32BigEndian(header[4..], (int)size.Height);
        (header[8], header[9]) = ((byte)(8 * type.Size()), (byte)((bands == 3 ? 2 : 0) | (alpha ? 4 : 0)));
        Chunk("IHDR"u8, header);
        if (iccProfile is not null)
        {
            using var profile = new PooledStream();
            profile.Write("ICC profile\0\0"u8);
            using (var deflate = new ZLibStream(profile, CompressionLevel.Optimal, leaveOpen: true))
            {
                deflate.Write(iccProfile);
            }

            Chunk("iCCP"u8, profile.Written);
        }

        WriteTags(tags ?? PictureTags.None);
    }

    public Raster? Flatten(Raster pixels) => alpha ? pixels.WithAlphaBand() : null;

    /// <summary>A zlib header, the strip's blocks, and their checksum.</summary>
    public PooledStream Encode(Raster strip)
    {
        int rowBytes = strip.RowBytes, step = strip.PixelBytes, length = strip.Height * (rowBytes + 1);
        byte[] filtered = Pool.Rent<byte>(length);
        for (int y = 0; y < strip.Height; y++)
        {
            filtered[y * (rowBytes + 1)] = SubFilter;
            var to = filtered.AsSpan((y * (rowBytes + 1)) + 1, rowBytes);
            Differences.Take<byte>(strip.Row(y), to, step);
            if (strip.Type == SampleType.UInt16)
            {
                var words = MemoryMarshal.Cast<byte, ushort>(to);
                BinaryPrimitives.ReverseEndianness(words, words);
            }
        }

        var encoded = new PooledStream(length);
        encoded.Write(Deflate.ZlibHeader);
        Deflate.WriteBlocks(encoded, filtered.AsSpan(0, length));
        encoded.Write(BitConverter.GetBytes(Adler32.Of(filtered.AsSpan(0, length))));
        Pool.Return(filtered);
        return encoded;
    }

    public void Append(PooledStream strip, int rows)
    {
        Chunk("IDAT"u8, strip.Written[(adler is null ? 0 : Deflate.ZlibHeader.Length)..^4]);
        adler = JoinChecksums(adler ?? 1, BitConverter.ToUInt32(strip.Written[^4..]), rows * filteredRowBytes);
    }

    public void Finish()
    {
        Chunk("IDAT"u8, Deflate.ZlibEnd(adler ?? 1));
        Chunk("IEND"u8, []);
    }

    /// <summary>The Adler-32 of two runs of bytes, one after the other.</summary>
    private static uint JoinChecksums(uint first, uint second, long secondLength)
    {
        long firstSum = (first & 0xffff) + AdlerModulus - 1;
        long low = (firstSum + (second & 0xffff)) % AdlerModulus;
        long high = ((first >> 16) + (second >> 16) + (secondLength % AdlerModulus * firstSum)) % AdlerModulus;
        return (uint)((high << 16) | low);
    }

    private void WriteTags(PictureTags tags)
    {
        const byte Metres = 1, Pixels = 0;
        if (tags.Dpi is var (across, down))
        {
            Pair("pHYs"u8, across / Dpi.PerMetre, down / Dpi.PerMetre, Metres);
        }

        if (tags.Position is var (x, y) && (x, y) != (0, 0) && Math.Max(Math.Abs(x), Math.Abs(y)) <= int.MaxValue)
        {
            Pair("oFFs"u8, x, y, Pixels);
        }

        if (tags.ExifBlock() is { } exif)
        {
            Chunk("eXIf"u8, exif);
        }

        if (tags.Xmp is { } xmp)
        {
            // Not compressed, and in no language.
            Chunk("iTXt"u8, [.. PngNotes.XmpKeyword, 0, 0, 0, 0, .. xmp]);
        }
    }

    private void Pair(ReadOnlySpan<byte> name, double first, double second, byte unit)
    {
        Span<byte> content = [0, 0, 0, 0, 0, 0, 0, 0, unit];
        BinaryPrimitives.WriteInt32BigEndian(content, (int)Math.Round(first));
        BinaryPrimitives.WriteInt32BigEndian(content[4..], (int)Math.Round(second));
        Chunk(name, content);
    }

    private void Chunk(ReadOnlySpan<byte> name, ReadOnlySpan<byte> data)
    {
        var checksum = new Crc32();
        checksum.Append(name);
        checksum.Append(data);
        Span<byte> word = stackalloc byte[4];
        BinaryPrimitives.WriteInt32BigEndian(word, data.Length);
        output.Write(word);
        output.Write(name);
        output.Write(data);
        BinaryPrimitives.WriteUInt32BigEndian(word, checksum.GetCurrentHashAsUInt32());
        output.Write(word);
    }
}
