using System.Buffers.Binary;
using TileEngine.Formats.Metadata;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Png;

/// <summary>The chunks that give a PNG's print resolution, position and XMP. A broken one is passed over.</summary>
internal static class PngNotes
{
    private const int XmpBytesMax = 1 << 20;

    public static ReadOnlySpan<byte> XmpKeyword => "XML:com.adobe.xmp\0"u8;

    public static bool Holds(PngChunk chunk, InputFile file) => chunk is { Name: "pHYs" or "oFFs", Length: 9 }
        || (chunk is { Name: "iTXt", Length: > 22 and <= XmpBytesMax }
            && XmpKeyword.SequenceEqual(file.ReadBytes(chunk.Offset, XmpKeyword.Length)));

    public static RasterInfo Describe(RasterInfo info, Exif exif, Dictionary<string, byte[]> chunks)
    {
        const int Metres = 1, Pixels = 0;
        var dpi = Pair("pHYs", Metres) is var (x, y) ? Dpi.Of(x, y, Dpi.PerMetre) : null;

        // Paint programs write an offset of zero into pictures that are no layers.
        var position = Pair("oFFs", Pixels) is { } offset && offset != (0, 0) ? offset : default((long, long)?);
        return (info with { Position = position }).WithMetadata(exif, XmpOf(chunks.GetValueOrDefault("iTXt")), dpi);

        (long, long)? Pair(string name, int unit) => chunks.TryGetValue(name, out byte[]? pair) && pair[8] == unit
            ? (BinaryPrimitives.ReadInt32BigEndian(pair), BinaryPrimitives.ReadInt32BigEndian(pair.AsSpan(4)))
            : null;
    }

    /// <summary>After the keyword come a flag and a method of compression, two names that end in zeros, and the text.</summary>
    private static byte[]? XmpOf(byte[]? chunk)
    {
        if (chunk is null)
        {
            return null;
        }

        int start = Array.IndexOf(chunk, (byte)0, Array.IndexOf(chunk, (byte)0, XmpKeyword.Length + 2) + 1) + 1;
        if (chunk[XmpKeyword.Length] == 0)
        {
            return chunk[start..];
        }

        try
        {
            using var stream = new DeflateCodec().Open(new MemoryStream(chunk, start, chunk.Length - start));
            using var buffer = new Scratch<byte>(XmpBytesMax);
            return buffer.Span[..stream.ReadUpTo(buffer.Span)].ToArray();
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
