using System.Buffers.Binary;
using TileEngine.Formats.Metadata;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>Adds EXIF and XMP chunks to a finished WebP file, which takes the extended header (RFC 9649).</summary>
internal static class WebPTags
{
    private const int FileHeaderBytes = 12, ExtendedBytes = 18, FlagsAt = 8;
    private const byte HasXmp = 0x04, HasExif = 0x08, HasAlpha = 0x10;

    public static void Write(Stream output, ReadOnlySpan<byte> file, PixelRect size, PictureTags tags)
    {
        byte[] exif = Chunk("EXIF"u8, tags.ExifBlock()), xmp = Chunk("XMP "u8, tags.Xmp);
        var chunks = file[FileHeaderBytes..];
        bool isExtended = chunks.StartsWith("VP8X"u8);

        // A lossless picture says in its own header whether it has alpha.
        int flags = isExtended ? chunks[FlagsAt] : chunks.StartsWith("VP8L"u8) ? chunks[FlagsAt + 4] & HasAlpha : 0;
        flags |= (exif.Length > 0 ? HasExif : 0) | (xmp.Length > 0 ? HasXmp : 0);
        byte[] header = Chunk("VP8X"u8, [.. Number(flags), .. Number(size.Width - 1)[..3], .. Number(size.Height - 1)[..3]]);
        chunks = chunks[(isExtended ? ExtendedBytes : 0)..];
        output.Write([.. "RIFF"u8, .. Number(4 + header.Length + chunks.Length + exif.Length + xmp.Length), .. "WEBP"u8]);
        output.Write(header);
        output.Write(chunks);
        output.Write([.. exif, .. xmp]);
    }

    public static byte[] Number(long value)
    {
        byte[] bytes = new byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, (int)value);
        return bytes;
    }

    private static byte[] Chunk(ReadOnlySpan<byte> name, byte[]? content) =>
        content is null ? [] : [.. name, .. Number(content.Length), .. content, .. new byte[content.Length % 2]];
}
