using System.Buffers.Binary;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Writing.Tiff;

/// <summary>
/// The tiles of every level of a GeoTIFF, and of its mask. Compressed ones wait in a scratch file until their sizes and the
/// way to mark empty pixels are known. Where all have one size, each goes straight to its place.
/// </summary>
internal sealed class CogTiles : IDisposable
{
    /// <summary>Each block has its length before it and its last four bytes again after it, as GDAL lays a COG out.</summary>
    public const int LeaderBytes = 4, FrameBytes = 8;

    private const int Side = PixelRect.TileSize, WriteBytes = 1 << 19;

    private readonly GeoTiffOptions options;
    private readonly ScratchFile scratch;
    private readonly Lazy<byte[]> fullMask;
    private Block? emptyBlock;

    /// <summary>What every tile takes before it is compressed.</summary>
    private readonly int plainBytes;

    public CogTiles(PixelSource source, GeoTiffOptions options, Marking marking, JobContext context)
    {
        (this.options, Marks) = (options, new EmptyMarks(source, options, marking));
        scratch = new ScratchFile(context.ScratchFolder);
        Pyramid = new TilePyramid(source, Side) { IsStretched = true };
        Blocks = [.. Enumerable.Range(0, Pyramid.Levels).Select(level => new Block[(long)Pyramid.SizeAt(level).Tiles().Area])];
        plainBytes = Side * Side * (source.Bands + (Marks.HasAlpha ? 1 : 0)) * source.Type.Size();
        IsOfOneSize = options.Compression == TiffCompression.None && !marking.HasFlag(Marking.Mask);
        Array.ForEach(IsOfOneSize ? Blocks : [], level => Array.Fill(level, new Block(0, plainBytes, 0)));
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

    /// <summary>If so, <see cref="Blocks"/> are known from the start, and the tiles are for <see cref="WriteInPlace"/>.</summary>
    public bool IsOfOneSize { get; }

    /// <summary>Readies the tiles for <see cref="CopyTo"/>.</summary>
    public void Encode(JobContext context) => Pyramid.Build(context, (level, x, y, pixels) =>
    {
        bool opaque = pixels.IsOpaque, empty = !opaque && pixels.IsTransparent && pixels is { Width: Side, Height: Side };
        Note(level, pixels);
        Blocks[level][IndexOf(level, x, y)] = empty ? EmptyBlock(pixels) : Store(pixels, opaque);
    });

    /// <summary>Writes the tiles in the file's order from an offset on.</summary>
    /// <exception cref="MarkingNeededException">The file needs a mask, for which there is no room.</exception>
    public void WriteInPlace(Stream output, long start, JobContext context)
    {
        long[] before = [.. Enumerable.Range(1, Blocks.Length).Select(above => Blocks[above..].Sum(level => level.LongLength))];
        Pyramid.Build(context, (level, x, y, pixels) =>
        {
            Note(level, pixels);
            using var framed = Marks.HasMask ? throw new MarkingNeededException(Marking.Mask) : Frame(pixels);
            lock (output)
            {
                output.Position = start + ((before[level] + IndexOf(level, x, y)) * framed.Length);
                output.Write(framed.Written);
            }
        });
    }

    /// <summary>Writes the tiles in the file's order: the smallest overview first.</summary>
    public void CopyTo(Stream output, JobContext context)
    {
        double total = Blocks.Sum(level => level.LongLength), done = 0;
        using var buffer = new PooledStream(2 * WriteBytes);
        foreach (var block in Blocks.Reverse().SelectMany(level => level))
        {
            context.Cancellation.ThrowIfCancellationRequested();
            int length = (int)BytesOf(block);
            scratch.Read(block.Offset, buffer.Room(length));
            buffer.Advance(length);
            if (++done == total || buffer.Length >= WriteBytes)
            {
                output.Write(buffer.Written);
                buffer.SetLength(0);
                context.Report(new JobProgress("arranging", done / total));
            }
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

    private long IndexOf(int level, long x, long y) => (y * Pyramid.SizeAt(level).Tiles().Width) + x;

    private void Note(int level, Raster pixels)
    {
        if (level == 0)
        {
            Marks.Note(pixels);
        }
        else
        {
            Marks.MendOverview(pixels);
        }
    }

    private Block Store(Raster pixels, bool opaque)
    {
        byte[] mask = !Marks.MayGetMask ? [] : opaque ? fullMask.Value : TileCodec.EncodeMask(pixels);
        using var framed = Frame(pixels);
        int bytes = (int)framed.Length - FrameBytes;
        if (mask.Length > 0)
        {
            framed.Write([.. BitConverter.GetBytes(mask.Length), .. mask, .. mask.AsSpan(^4)]);
        }

        return new Block(scratch.Append(framed.Written), bytes, mask.Length);
    }

    /// <summary>A tile's samples as the file has them, between their leader and their trailer.</summary>
    private PooledStream Frame(Raster pixels)
    {
        using var withAlpha = Marks.Apply(pixels);
        var tile = withAlpha ?? pixels;
        using var padded = tile is { Width: Side, Height: Side } ? null : Raster.Transparent(Side, Side, tile.Bands, tile.Type);
        padded?.Paste(tile, 0, 0);
        var framed = new PooledStream(plainBytes + FrameBytes);
        framed.Advance(LeaderBytes);
        TileCodec.Encode(framed, padded ?? tile, options.Compression);
        BinaryPrimitives.WriteInt32LittleEndian(framed.Written, (int)framed.Length - LeaderBytes);
        framed.Write(framed.Written[^4..].ToArray());
        return framed;
    }

    /// <summary>Where a tile is in the scratch file.</summary>
    public readonly record struct Block(long Offset, int Bytes, int MaskBytes);
}
