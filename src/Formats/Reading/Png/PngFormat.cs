using System.Buffers.Binary;
using TileEngine.Formats.Metadata;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Reading.Tiff;

namespace TileEngine.Formats.Reading.Png;

/// <summary>Opens a PNG file by the chunks before its pixels.</summary>
internal static class PngFormat
{
    private const int Grey = 0, Rgb = 2, Indexed = 3, GreyAlpha = 4, Rgba = 6;

    public static StoredImage Open(OpenRequest request)
    {
        var file = request.File;
        if (!file.ReadBytes(4, 4).AsSpan().SequenceEqual("\r\n\u001A\n"u8))
        {
            throw new InvalidDataException("the PNG is corrupt: its line ends were changed, as by a transfer in text mode");
        }

        var chunks = new Dictionary<string, byte[]>();
        var chunk = PngChunk.At(file, 8);
        for (; chunk.Name != "IDAT"; chunk = PngChunk.At(file, chunk.Next))
        {
            if (chunk.Name is "IHDR" or "PLTE" or "tRNS" or "iCCP" or "eXIf")
            {
                chunks[chunk.Name] = chunk.Read(file);
            }
            else if (PngNotes.Holds(chunk, file))
            {
                chunks[chunk.Name] = file.ReadBytes(chunk.Offset, chunk.Length);
            }
            else if (char.IsUpper(chunk.Name[0]))
            {
                throw new InvalidDataException(
                    chunk.Name == "IEND" ? "the PNG holds no pixels" : $"the PNG needs the unknown chunk {chunk.Name}");
            }
        }

        byte[] header = chunks.GetValueOrDefault("IHDR", []);
        if (header is not [_, _, _, _, _, _, _, _, var bits, var kind, 0, 0, <= 1 and var interlace])
        {
            throw new InvalidDataException("the PNG's header is corrupt");
        }

        int channels = (kind, bits) switch
        {
            (Grey or Indexed, 1 or 2 or 4 or 8) or (Grey, 16) => 1,
            (GreyAlpha, 8 or 16) => 2,
            (Rgb, 8 or 16) => 3,
            (Rgba, 8 or 16) => 4,
            _ => throw new InvalidDataException($"the PNG's header is corrupt: colour type {kind} with {bits} bits"),
        };
        long width = BinaryPrimitives.ReadUInt32BigEndian(header);
        long height = BinaryPrimitives.ReadUInt32BigEndian(header.AsSpan(4));
        var type = bits == 16 ? SampleType.UInt16 : SampleType.UInt8;
        InputLimits.CheckImage(file.Path, width, height, channels);
        InputLimits.CheckRow(file.Path, width * channels * type.Size());
        var decoder = new PngDecoder((int)width, (int)height, channels, bits, interlace == 1, () => new PngData(file, chunk));
        byte[] transparent = chunks.GetValueOrDefault("tRNS", []);
        var exif = Exif.Of(chunks.GetValueOrDefault("eXIf"));
        return new StoredImage((int)width, (int)height, channels, type, request.Cached(decoder))
        {
            Bits = bits,
            Model = kind == Indexed ? ColourModel.Palette : ColourModel.Direct,
            Palette = kind == Indexed ? PaletteOf(chunks.GetValueOrDefault("PLTE", []), transparent) : null,
            Alpha = kind is GreyAlpha or Rgba ? AlphaKind.Straight : AlphaKind.None,
            ColourKey = kind is Grey or Rgb && transparent.Length == 2 * channels
                ? [.. transparent.Chunk(2).Select(pair => (double)(((pair[0] << 8) | pair[1]) & ((1 << bits) - 1)))]
                : null,
            Mask = MaskFile.Open(request, (int)width, (int)height),
            Orientation = exif.Orientation,
            Place = info => PngNotes.Describe(info, exif, chunks),
            IccProfile = chunks.TryGetValue("iCCP", out byte[]? profile) ? ProfileOf(profile) : null,
        };
    }

    private static byte[] PaletteOf(byte[] colours, byte[] alpha) => colours.Length is > 0 and <= 768 && colours.Length % 3 == 0
        ? [.. colours.Chunk(3).SelectMany((rgb, i) => rgb.Append(i < alpha.Length ? alpha[i] : byte.MaxValue))]
        : throw new InvalidDataException("the PNG's palette is missing or corrupt");

    /// <summary>The chunk holds a name, a zero, a method and the deflated profile.</summary>
    private static byte[]? ProfileOf(byte[] chunk)
    {
        int start = Math.Min(chunk.Length, Array.IndexOf(chunk, (byte)0) + 2);
        using var stream = new DeflateCodec().Open(new MemoryStream(chunk, start, chunk.Length - start));
        using var buffer = new Scratch<byte>(InputLimits.MetadataBytesMax);
        int count = stream.ReadUpTo(buffer.Span);
        return count < buffer.Span.Length
            ? buffer.Span[..count].ToArray()
            : throw new InvalidDataException("the PNG's colour profile is too large");
    }
}
