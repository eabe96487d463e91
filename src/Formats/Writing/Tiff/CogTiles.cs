using System.Buffers.Binary;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Writing.Tiff;

/// <summary>
/// The compressed tiles of every level of a GeoTIFF, and of its mask, held in a scratch file until their order and the
/// way to mark empty pixels are known.
/// </summary>
internal sealed class CogTiles : IDisposable
{
    /// <summary>Each block has its length before it and its last four bytes again after it, as GDAL lays a COG out.</summary>
    public const int LeaderBytes = 4, FrameBytes = 8;

    private const int Side = PixelRect.TileSize;

    private readonly GeoTiffOptions options;
    private readonly ScratchFile scratch;
    private readonly Lazy<byte[]> fullMask;
    private Block? emptyBlock;

    public CogTiles(PixelSource source, GeoTiffOptions options, Marking marking, JobContext context)
    {
        (this.options, Marks) = (options, new EmptyMarks(source, options, marking));
        scratch = new ScratchFile(context.ScratchFolder);
        Pyramid = new TilePyramid(source, Side) { IsStretched = true };
        Blocks = [.. Enumerable.Range(0, Pyramid.Levels).Select(level => new Block[(long)Pyramid.SizeAt(level).Tiles().Area])];
        fullMask = new(() =>
        {
            using var opaque = new Raster(Side, Side, 1, SampleType.UInt8);
            return TileCodec.EncodeMask(opaque);
        });
    }

    public TilePyramid Pyramid { get; }

    /// <summary>For each level, row by row.</summary>
    public Block[][] Blocks { get; }

    public EmptyMarks Marks { get; }

    public void Encode(JobContext context) => Pyramid.Build(context, (level, x, y, pixels) =>
    {
        bool opaque = pixels.IsOpaque, empty = !opaque && pixels.IsTransparent && pixels is { Width: Side, Height: Side };
        if (level == 0)
        {
            Marks.Note(pixels);
        }
        else
        {
            Marks.MendOverview(pixels);
        }

        Blocks[level][(y * Pyramid.SizeAt(level).Tiles().Width) + x] = empty ? EmptyBlock(pixels) : Store(pixels, opaque);
    });

    /// <summary>Writes the tiles in the file's order: the smallest overview first.</summary>
    public void CopyTo(Stream output, JobContext context)
    {
        double total = Blocks.Sum(level => level.LongLength), done = 0;
        foreach (var block in Blocks.Reverse().SelectMany(level => level))
        {
            context.Cancellation.ThrowIfCancellationRequested();
            int length = (int)BytesOf(block);
            byte[] buffer = Pool.Rent<byte>(length);
            scratch.Read(block.Offset, buffer.AsSpan(0, length));
            output.Write(buffer, 0, length);
            Pool.Return(buffer);
            context.Report(new JobProgress("arranging", ++done / total));
        }
    }

    /// <summary>What a tile takes in the file, with its mask and their frames.</summary>
    public long BytesOf(Block block) => block.Bytes + FrameBytes + (Marks.HasMask ? block.MaskBytes + FrameBytes : 0);

    public void Dispose() => scratch.Dispose();

    private Block EmptyBlock(Raster pixels)
    {
        lock (fullMask)
        {
            return emptyBlock ??= Store(pixels, opaque: false);
        }
    }

    private Block Store(Raster pixels, bool opaque)
    {
        byte[] mask = opaque ? fullMask.Value : TileCodec.EncodeMask(pixels);
        using var withAlpha = Marks.Apply(pixels);
        var tile = withAlpha ?? pixels;
        using var padded = tile is { Width: Side, Height: Side } ? null : Raster.Transparent(Side, Side, tile.Bands, tile.Type);
        padded?.Paste(tile, 0, 0);
        byte[] colour = TileCodec.Encode(padded ?? tile, options.Compression);

        using var framed = new PooledStream();
        Span<byte> leader = stackalloc byte[LeaderBytes];
        foreach (byte[] part in (ReadOnlySpan<byte[]>)[colour, mask])
        {
            BinaryPrimitives.WriteInt32LittleEndian(leader, part.Length);
            framed.Write(leader);
            framed.Write(part);
            framed.Write(part.AsSpan(^4));
        }

        return new Block(scratch.Append(framed.Written), colour.Length, mask.Length);
    }

    /// <summary>Where a tile is in the scratch file.</summary>
    public readonly record struct Block(long Offset, int Bytes, int MaskBytes);
}
