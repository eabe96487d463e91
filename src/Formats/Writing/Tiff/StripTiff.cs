using BitMiracle.LibTiff.Classic;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing.Pictures;
using LibTag = BitMiracle.LibTiff.Classic.TiffTag;
using LibTiff = BitMiracle.LibTiff.Classic.Tiff;

namespace TileEngine.Formats.Writing.Tiff;

/// <summary>A plain TIFF of strips with alpha and no overviews, which is what stitchers and paint programs expect.</summary>
internal sealed class StripTiff : IStripEncoder
{
    private readonly Stream output;
    private readonly PixelSource source;
    private readonly GeoTiffOptions options;
    private readonly CompressionCode compression;
    private readonly List<(long Offset, long Bytes)> strips = [];
    private int stripRows;

    private StripTiff(Stream output, PixelSource source, GeoTiffOptions options, CompressionCode compression) =>
        (this.output, this.source, this.options, this.compression) = (output, source, options, compression);

    private bool IsPredicted => compression is CompressionCode.Lzw or CompressionCode.Deflate;

    /// <param name="output">Empty and seekable.</param>
    /// <param name="source">The pixels.</param>
    /// <param name="options">The tags. Their compression does not count.</param>
    /// <param name="compression">None, LZW, Deflate or PackBits.</param>
    /// <param name="context">The job's.</param>
    public static void Write(
        Stream output, PixelSource source, GeoTiffOptions options, CompressionCode compression, JobContext context)
    {
        SizeLimit.Check("TIFF of strips", source.Area, 1 << 22);
        var encoder = new StripTiff(output, source, options with { Compression = TiffCompression.None }, compression);
        StripPipeline.Write(encoder, source, source.Bands + 1, context);
    }

    public Raster Flatten(Raster pixels) => pixels.WithAlphaBand();

    public PooledStream Encode(Raster strip)
    {
        if (IsPredicted)
        {
            TileCodec.Predict(strip);
        }

        var encoded = new PooledStream();
        if (compression == CompressionCode.Deflate)
        {
            Deflate.WriteZlib(encoded, strip.Bytes);
        }
        else
        {
            encoded.Write(compression == CompressionCode.None ? strip.Bytes : CompressWithLibTiff(strip));
        }

        return encoded;
    }

    public void Append(PooledStream strip, int rows)
    {
        if (strips.Count == 0)
        {
            // Room for the directory in either form, since the file's size decides which it gets.
            stripRows = rows;
            output.Position = TiffDirectoryWriter.SizeOfAll([Describe(big: true)], big: true, preambleBytes: 0);
        }

        strips.Add((output.Position, strip.Length));
        output.Write(strip.Written);
    }

    public void Finish()
    {
        bool big = output.Position > options.ClassicBytesMax;
        output.Position = 0;
        TiffDirectoryWriter.WriteAll(output, [Describe(big)], big, preamble: []);
    }

    /// <summary>The library compresses only into a file, so each strip is one, of bytes, in memory.</summary>
    private byte[] CompressWithLibTiff(Raster strip)
    {
        using var file = new MemoryStream(strip.Bytes.Length / 2);
        using var tiff = LibTiff.ClientOpen("strip", "w", file, new TiffStream());
        tiff.SetField(LibTag.IMAGEWIDTH, strip.RowBytes);
        tiff.SetField(LibTag.IMAGELENGTH, strip.Height);
        tiff.SetField(LibTag.ROWSPERSTRIP, strip.Height);
        tiff.SetField(LibTag.BITSPERSAMPLE, 8);
        tiff.SetField(LibTag.PLANARCONFIG, PlanarConfig.CONTIG);
        tiff.SetField(LibTag.COMPRESSION, (Compression)compression);
        byte[] bytes = Pool.Rent<byte>(strip.Bytes.Length);
        strip.Bytes.CopyTo(bytes);
        int written = tiff.WriteEncodedStrip(0, bytes, strip.Bytes.Length);
        Pool.Return(bytes);
        long start = written >= 0
            ? tiff.GetField(LibTag.STRIPOFFSETS)[0].TolongArray()[0]
            : throw new IOException($"a strip could not be compressed with {compression}");
        return file.GetBuffer().AsSpan((int)start, (int)tiff.RawStripSize(0)).ToArray();
    }

    private TiffDirectoryWriter Describe(bool big)
    {
        var directory = TiffDirectories.Pixels(source, options, new EmptyMarks(source, options, Marking.Alpha));
        long count = (source.Area.Height + stripRows - 1) / stripRows;
        directory.Longs(TiffTag.ImageWidth, (uint)source.Area.Width);
        directory.Longs(TiffTag.ImageLength, (uint)source.Area.Height);
        directory.Shorts(TiffTag.PlanarConfiguration, 1);
        directory.Shorts(TiffTag.Compression, (ushort)compression);
        if (IsPredicted)
        {
            directory.Shorts(TiffTag.Predictor, TileCodec.Predictor(source.Type));
        }

        directory.Longs(TiffTag.RowsPerStrip, (uint)stripRows);
        directory.Sequence(TiffTag.StripOffsets, count, big, strips.Select(strip => strip.Offset));
        directory.Sequence(TiffTag.StripByteCounts, count, wide: false, strips.Select(strip => strip.Bytes));
        return TiffDirectories.Describe(source, options, keys: null, [directory])[0];
    }
}
