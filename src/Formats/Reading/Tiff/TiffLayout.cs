using TileEngine.Formats.Reading.Blocks;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>How one directory's samples are stored, checked for sense. A segment is a strip or a tile.</summary>
internal sealed class TiffLayout
{
    private readonly TiffTag countsTag;

    public TiffLayout(TiffDirectory tags)
    {
        Tags = tags;
        string path = tags.File.Path;
        long width = tags.Integer(TiffTag.ImageWidth), height = tags.Integer(TiffTag.ImageLength);
        long channels = tags.Integer(TiffTag.SamplesPerPixel, 1);
        InputLimits.CheckImage(path, width, height, channels);
        (Width, Height, Channels) = ((int)width, (int)height, (int)channels);
        Compression = (CompressionCode)tags.Integer(TiffTag.Compression, 1);
        Photometric = (TiffPhotometric)tags.Integer(TiffTag.Photometric, IsFax ? 0 : 1);
        Planes = tags.Integer(TiffTag.PlanarConfiguration, 1) == 2 ? Channels : 1;
        Samples = new TiffSamples(this);
        IsTiled = tags.Has(TiffTag.TileWidth);
        long rowsPerStrip = tags.Integer(TiffTag.RowsPerStrip, height);
        long across = IsTiled ? tags.Integer(TiffTag.TileWidth) : width;
        long down = IsTiled ? tags.Integer(TiffTag.TileLength) : rowsPerStrip > 0 ? Math.Min(rowsPerStrip, height) : height;
        InputLimits.CheckImage(path, across, down, channels);
        InputLimits.CheckRow(path, across * PixelBytes);
        (SegmentWidth, SegmentHeight) = ((int)across, (int)down);
        (OffsetsTag, countsTag) = tags.Has(TiffTag.TileOffsets)
            ? (TiffTag.TileOffsets, TiffTag.TileByteCounts)
            : (TiffTag.StripOffsets, TiffTag.StripByteCounts);
        if (Compression != CompressionCode.OldJpeg && tags.CountOf(OffsetsTag) / Planes < SegmentsAcross * SegmentsDown)
        {
            throw new InvalidDataException($"the TIFF lists {tags.CountOf(OffsetsTag)} strips or tiles, too few for its size");
        }

        if (tags.Integer(TiffTag.ImageDepth, 1) > 1)
        {
            throw new InvalidDataException("the TIFF holds a volume, not an image");
        }
    }

    public TiffDirectory Tags { get; }

    public TiffTag OffsetsTag { get; }

    public int Width { get; }

    public int Height { get; }

    public int Channels { get; }

    public int Planes { get; }

    public CompressionCode Compression { get; }

    public bool IsLab => this is { Photometric: TiffPhotometric.CieLab, Channels: 3, Samples.Bits: 8 };

    public bool IsLossy => Compression is CompressionCode.Jpeg or CompressionCode.OldJpeg or CompressionCode.WebP;

    public TiffPhotometric Photometric { get; }

    public TiffSamples Samples { get; }

    public bool IsTiled { get; }

    public int SegmentWidth { get; }

    public int SegmentHeight { get; }

    public bool IsFax =>
        Compression is CompressionCode.FaxRle or CompressionCode.Fax3 or CompressionCode.Fax4 or CompressionCode.FaxRleWords;

    public int PlaneChannels => Channels / Planes;

    /// <summary>Of one plane, decoded.</summary>
    public int PixelBytes => PlaneChannels * Samples.Type.Size();

    public int RowBytes => SegmentWidth * PixelBytes;

    /// <summary>Of a segment's row before its samples are widened.</summary>
    public int PackedRowBytes => (int)((((long)SegmentWidth * PlaneChannels * Samples.Bits) + 7) / 8);

    private long SegmentsAcross => (Width + (long)SegmentWidth - 1) / SegmentWidth;

    private long SegmentsDown => (Height + (long)SegmentHeight - 1) / SegmentHeight;

    public BlockGrid Grid(int blockHeight, int runHeight) => new(Width, Height, PixelBytes, SegmentWidth, blockHeight, runHeight);

    public long SegmentAt(int plane, long x, long y) =>
        (((plane * SegmentsDown) + (y / SegmentHeight)) * SegmentsAcross) + (x / SegmentWidth);

    /// <summary>Where consecutive segments lie. One that a sparse file leaves out has the count 0.</summary>
    public void Locate(long first, Span<long> offsets, Span<long> counts)
    {
        Tags.ReadIntegers(OffsetsTag, first, offsets);
        bool counted = Tags.Has(countsTag);
        counts.Clear();
        if (counted)
        {
            Tags.ReadIntegers(countsTag, first, counts);
        }

        for (int i = 0; i < offsets.Length; i++)
        {
            if (offsets[i] == 0 && (counts[i] != 0 || !counted))
            {
                throw new InvalidDataException($"strip or tile {first + i} has no offset: the file is unfinished or corrupt");
            }

            // Writers of a single plain strip often get its count wrong, and the size of the image says it anyway.
            bool unknown = counts[i] == 0 || (Compression == CompressionCode.None && !IsTiled && SegmentsDown * Planes == 1);
            counts[i] = offsets[i] != 0 && unknown ? Math.Max(1, Tags.File.Length - offsets[i]) : counts[i];
        }
    }

    public (long Offset, long Count) Locate(long segment)
    {
        long offset = 0, count = 0;
        Locate(segment, new Span<long>(ref offset), new Span<long>(ref count));
        return (offset, count);
    }
}
