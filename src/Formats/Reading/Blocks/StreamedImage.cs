using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Blocks;

/// <summary>A whole image whose rows come from one stream.</summary>
internal sealed class StreamedImage(int width, int height, int pixelBytes, Func<Stream> open)
    : RunDecoder(BlockGrid.Sequential(width, height, pixelBytes))
{
    public override IRowReader Open(int left, int top) => new Rows(open());

    private sealed class Rows(Stream decoded) : IRowReader
    {
        public void Read(Span<byte> rows) => decoded.Fill(rows);

        public void Finish() => decoded.Finish();

        public void Dispose() => decoded.Dispose();
    }
}
