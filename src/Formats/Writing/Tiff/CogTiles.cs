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

    private readonly PixelSource source;
    private readonly GeoTiffOptions options;
    private readonly ScratchFile scratch;
    private readonly double? noData;
    private readonly Lazy<byte[]> fullMask;
    private Block? emptyBlock;
    private bool sawEmpty, sawCollision;

    public CogTiles(PixelSource source, GeoTiffOptions options, Marking marking, JobContext context)
    {
        (this.source, this.options) = (source, options);
        (HasAlpha, HasBandGaps) = (marking.HasFlag(Marking.Alpha), marking.HasFlag(Marking.BandGaps));
        scratch = new ScratchFile(context.ScratchFolder);
        Pyramid = new TilePyramid(source, Side);
        Blocks = [.. Enumerable.Range(0, Pyramid.Levels).Select(level => new Block[(long)Pyramid.SizeAt(level).Tiles().Area])];
        noData = source.Type.MarkerFor(options.NoData) ?? source.Type.MarkerFor(double.NaN);
        noData = HasBandGaps ? noData ?? LeastLikely(source.Type) : HasAlpha ? null : noData;
        fullMask = new(() =>
        {
            using var opaque = new Raster(Side, Side, 1, SampleType.UInt8);
            return TileCodec.EncodeMask(opaque);
        });
    }

    public TilePyramid Pyramid { get; }

    /// <summary>For each level, row by row.</summary>
    public Block[][] Blocks { get; }

    public bool HasAlpha { get; }

    public bool HasBandGaps { get; }

    /// <summary>The value for the nodata tag, if it marks the empty pixels and no others, or if gaps need it.</summary>
    public double? NoData => !HasBandGaps && (sawCollision || (!sawEmpty && options.NoData is null)) ? null : noData;

    /// <summary>Whether some data will read as a gap.</summary>
    public bool HidesData => HasBandGaps && sawCollision;

    /// <summary>
    /// GDAL reads transparency from an alpha band only in an ordinary picture, so other files get a mask too. It would take a
    /// mask in place of the nodata value, so a file with gaps gets none.
    /// </summary>
    public bool HasMask => sawEmpty && !HasBandGaps && (HasAlpha ? !IsPicture : NoData is null);

    private bool IsPicture => source is { Bands: 1 or 3, Type: SampleType.UInt8 or SampleType.UInt16 };

    /// <summary>In these, the nodata value in some bands of a pixel is a colour.</summary>
    private bool IsColourPicture => source is { Bands: 3 or 4, Type: SampleType.UInt8 } && options.NoData is not null;

    public void Encode(JobContext context) => Pyramid.Build(context, (level, x, y, pixels) =>
    {
        bool opaque = pixels.IsOpaque, empty = !opaque && pixels.IsTransparent && pixels is { Width: Side, Height: Side };
        if (!HasBandGaps && pixels.HasGaps)
        {
            throw new MarkingNeededException(Marking.BandGaps);
        }

        if (level == 0 && !opaque)
        {
            NoteTransparency(pixels);
        }

        // A mean may land on the nodata value. Unlike a true sample, it can be moved.
        bool byBand = HasBandGaps && !IsColourPicture, mend = level > 0 && !source.IsCategorical;
        if (noData is { } value && !empty && pixels.Collides(value, byBand, mend) && level == 0)
        {
            sawCollision = true;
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
    public long BytesOf(Block block) => block.Bytes + FrameBytes + (HasMask ? block.MaskBytes + FrameBytes : 0);

    public void Dispose() => scratch.Dispose();

    private static double LeastLikely(SampleType type) => type.MinValue() < 0 ? type.MinValue() : type.MaxValue();

    private void NoteTransparency(Raster pixels)
    {
        sawEmpty = true;

        // Photo editors know alpha but not masks, so a picture without a nodata value gets alpha even for hard edges.
        if (!HasAlpha && options.Alpha == AlphaChoice.Auto
            && ((IsPicture && noData is null) || pixels.Coverage.ContainsAnyExcept(0f, 1f)))
        {
            throw new MarkingNeededException(Marking.Alpha);
        }
    }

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
        pixels.FillEmpty(noData ?? 0);
        pixels.MarkGaps(noData);

        // A float alpha runs to 1 in picture programs, and to 255 in GDAL.
        using var withAlpha = HasAlpha ? pixels.WithAlphaBand(options.Transform is null ? 1 : 255, noData ?? 0) : null;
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
