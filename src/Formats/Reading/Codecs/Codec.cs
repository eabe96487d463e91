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
            decoded.Finish();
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
    /// <summary>Past this ratio matches are long, and zlib-ng copies those faster.</summary>
    private const int RatioMax = 8;

    public override int Decode(ArraySegment<byte> input, Span<byte> output) =>
        input.Count >= output.Length / RatioMax && Inflater.TryInflate(input, output, out int count)
            ? count
            : base.Decode(input, output);

    public override Stream Open(Stream input)
    {
        var buffered = input is MemoryStream ? input : new BufferedStream(input, 1 << 16);
        return new LibraryStream(new ZLibStream(new Unending(buffered), CompressionMode.Decompress), "Deflate");
    }

    /// <summary>
    /// ZLibStream takes the end of its input for the end of the data. A whole stream never makes it read that far.
    /// </summary>
    private sealed class Unending(Stream input) : ForwardStream(input)
    {
        public override int Read(Span<byte> buffer) =>
            Source.Read(buffer) is > 0 and var count ? count : throw new EndOfStreamException();
    }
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
            throw new InvalidDataException($"the {codec} data is cut off or corrupt", error);
        }
    }
}
