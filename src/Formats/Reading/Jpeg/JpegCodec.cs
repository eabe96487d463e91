using TileEngine.Formats.Reading.Codecs;

namespace TileEngine.Formats.Reading.Jpeg;

/// <summary>JPEG inside TIFF, where segments share their tables and the TIFF's tags name the colour model.</summary>
internal sealed class JpegCodec(int width, int channels, bool isYCbCr, Func<byte[]> readTables) : Codec
{
    public override int Decode(ArraySegment<byte> input, Span<byte> output) => ReadAll(
        Open(offset => new MemoryStream(input.Array!, input.Offset + (int)offset, input.Count - (int)offset)), output);

    public override Stream Open(Stream input) => Open(offset =>
    {
        if (offset != 0)
        {
            throw new InvalidDataException("progressive JPEG in strips or tiles this large is not supported");
        }

        return input;
    });

    private JpegStream Open(Func<long, Stream> openAt)
    {
        var header = new JpegHeader();
        if (readTables() is { Length: > 0 } tables)
        {
            using var input = new JpegInput(new MemoryStream([.. tables, 0xFF, JpegHeader.EndOfImage]));
            header.ReadToScan(input);
        }

        return new JpegStream(openAt, header, width, channels, isYCbCr);
    }
}
