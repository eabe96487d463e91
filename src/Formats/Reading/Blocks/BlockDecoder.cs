using System.Numerics;

namespace TileEngine.Formats.Reading.Blocks;

/// <summary>What it costs to get a block again, which decides whether it is written to scratch when it leaves memory.</summary>
internal enum DecodeCost
{
    /// <summary>No more than reading it from scratch.</summary>
    Copy,

    /// <summary>Decoding one tile.</summary>
    Tile,

    /// <summary>Decoding far more than a window needs.</summary>
    Rows,
}

/// <summary>
/// How an image is cut into blocks. A run is what must be decoded in one go: <paramref name="RunHeight"/> rows of one
/// column of blocks. Blocks start anew with each run, and all have the full width, even at the right edge.
/// </summary>
internal sealed record BlockGrid(int Width, int Height, int PixelBytes, int BlockWidth, int BlockHeight, int RunHeight)
{
    /// <summary>The most that is decoded in one piece; anything larger is streamed.</summary>
    public const int BlockBytesMax = 4 << 20;

    private const int BandBytes = 1 << 20;

    public int RowBytes => BlockWidth * PixelBytes;

    /// <summary>A whole image that can only be decoded from top to bottom.</summary>
    public static BlockGrid Sequential(int width, int height, int pixelBytes) =>
        new(width, height, pixelBytes, width, Math.Min(height, BandHeight((long)width * pixelBytes)), height);

    /// <summary>
    /// Rows to a band: few enough to be small in memory, yet enough that a window comes from scratch in few reads.
    /// </summary>
    public static int BandHeight(long rowBytes)
    {
        long rows = Math.Clamp(BandBytes / rowBytes, 32, PixelRect.TileSize);
        return (int)Math.Clamp(BlockBytesMax / rowBytes, 1, 1 << BitOperations.Log2((ulong)rows));
    }

    /// <summary>The part of the image in the block that holds a pixel.</summary>
    public PixelRect BlockAt(long x, long y)
    {
        long left = x - (x % BlockWidth), run = RunTop(y), top = y - ((y - run) % BlockHeight);
        return PixelRect.FromEdges(left, top, Math.Min(Width, left + BlockWidth), Math.Min(top + BlockHeight, RunBottom(y)));
    }

    public long RunTop(long y) => y - (y % RunHeight);

    public long RunBottom(long y) => Math.Min(Height, RunTop(y) + RunHeight);
}

/// <summary>Decodes a file's samples, interleaved and in the machine's byte order. Called from several threads.</summary>
internal abstract class BlockDecoder(BlockGrid grid, DecodeCost cost)
{
    public BlockGrid Grid => grid;

    public DecodeCost Cost => cost;
}

/// <summary>A decoder whose runs are single blocks.</summary>
internal abstract class RandomDecoder(BlockGrid grid, DecodeCost cost) : BlockDecoder(grid, cost)
{
    /// <param name="block">The part of the image in the block.</param>
    /// <param name="pixels">Room for a whole block, of which the rows inside the image must be set.</param>
    public abstract void Decode(PixelRect block, Span<byte> pixels);
}

/// <summary>A decoder that streams each run from its top.</summary>
internal abstract class RunDecoder(BlockGrid grid) : BlockDecoder(grid, DecodeCost.Rows)
{
    public abstract IRowReader Open(int left, int top);

    /// <summary>The one pixel that fills a run which the file leaves out, else null.</summary>
    public virtual byte[]? FillOf(int left, int top) => null;
}

internal interface IRowReader : IDisposable
{
    /// <summary>Fills the span with the next rows.</summary>
    void Read(Span<byte> rows);

    /// <summary>Verifies whatever follows the last row.</summary>
    void Finish();
}
