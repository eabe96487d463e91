using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using TileEngine.Formats.Metadata;
using TileEngine.Formats.Reading.Png;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>
/// PNG with the Sub filter. Each strip is deflated alone and ends on a byte, so the strips join into one stream.
/// </summary>
internal sealed class PngEncoder : IStripEncoder
{
    private const byte SubFilter = 1;
    private const uint AdlerModulus = 65521;
    private const int ZlibHeaderBytes = 2;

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

    /// <summary>A zlib stream that is flushed before it is closed, and then the length that it had at the flush.</summary>
    public PooledStream Encode(Raster strip)
    {
        int rowBytes = strip.RowBytes, step = strip.PixelBytes, length = strip.Height * (rowBytes + 1);
        byte[] filtered = Pool.Rent<byte>(length);
        for (int y = 0; y < strip.Height; y++)
        {
            filtered[y * (rowBytes + 1)] = SubFilter;
            Span<byte> from = strip.Row(y), to = filtered.AsSpan((y * (rowBytes + 1)) + 1, rowBytes);
            from[..step].CopyTo(to);
            TensorPrimitives.Subtract<byte>(from[step..], from[..^step], to[step..]);
            if (strip.Type == SampleType.UInt16)
            {
                var words = MemoryMarshal.Cast<byte, ushort>(to);
                BinaryPrimitives.ReverseEndianness(words, words);
            }
        }

        var encoded = new PooledStream();
        int flushed;
        using (var deflate = new ZLibStream(encoded, Deflate.For(filtered.AsSpan(0, length)), leaveOpen: true))
        {
            deflate.Write(filtered, 0, length);
            deflate.Flush();
            flushed = (int)encoded.Length;
        }

        Pool.Return(filtered);
        encoded.Write(BitConverter.GetBytes(flushed));
        return encoded;
    }

    public void Append(PooledStream strip, int rows)
    {
        Chunk("IDAT"u8, strip.Written[(adler is null ? 0 : ZlibHeaderBytes)..BitConverter.ToInt32(strip.Written[^4..])]);
        adler = JoinChecksums(adler ?? 1, BinaryPrimitives.ReadUInt32BigEndian(strip.Written[^8..]), rows * filteredRowBytes);
    }

    public void Finish()
    {
        // An empty last block, and the checksum of all the strips.
        Span<byte> end = [3, 0, 0, 0, 0, 0];
        BinaryPrimitives.WriteUInt32BigEndian(end[2..], adler ?? 1);
        Chunk("IDAT"u8, end);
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
