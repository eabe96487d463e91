using System.IO.Compression;
using TileEngine.Formats.Reading.Files;
using ZstdSharp;

namespace TileEngine.Formats.Reading.Codecs;

/// <summary>A compression scheme. Bad data gives an <see cref="InvalidDataException"/>.</summary>
internal abstract class Codec
{
    /// <summary>Decodes until the data ends or the output is full, and returns the number of bytes written.</summary>
    public virtual int Decode(ArraySegment<byte> input, Span<byte> output) =>
        ReadAll(Open(new MemoryStream(input.Array!, input.Offset, input.Count)), output);

    /// <summary>Decodes data of any size in bounded memory.</summary>
    public abstract Stream Open(Stream input);

    protected static int ReadAll(Stream decoded, Span<byte> output)
    {
        using (decoded)
        {
            int count = decoded.ReadUpTo(output);
            decoded.Skip(Blocks.BlockGrid.BlockBytesMax);
            return count;
        }
    }
}

internal sealed class StoredCodec : Codec
{
    public override Stream Open(Stream input) => input;
}

internal sealed class DeflateCodec : Codec
{
    public override Stream Open(Stream input) =>
        new LibraryStream(new ZLibStream(new BufferedStream(input, 1 << 16), CompressionMode.Decompress), "Deflate");
}

internal sealed class ZstdCodec : Codec
{
    [ThreadStatic]
    private static Decompressor? decompressor;

    public override int Decode(ArraySegment<byte> input, Span<byte> output)
    {
        try
        {
            return (decompressor ??= new Decompressor()).Unwrap(input.AsSpan(), output);
        }
        catch (ZstdException)
        {
            // There may only be more rows than needed; the stream tells that from damage.
            return base.Decode(input, output);
        }
    }

    public override Stream Open(Stream input) => new LibraryStream(new DecompressionStream(input), "ZSTD");
}

/// <summary>Words the failures of a library's decoder, which tend to blame an archive or a method.</summary>
internal sealed class LibraryStream(Stream decoder, string codec) : ForwardStream(decoder)
{
    public override int Read(Span<byte> buffer)
    {
        try
        {
            return Source.Read(buffer);
        }
        catch (Exception error) when (error is InvalidDataException or IOException or ZstdException)
        {
            throw new InvalidDataException($"the {codec} data is corrupt", error);
        }
    }
}
