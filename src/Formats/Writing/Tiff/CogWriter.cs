using System.Globalization;
using System.Text;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Writing.Tiff;

/// <summary>
/// Writes a Cloud Optimized GeoTIFF: all directories, then the overviews from the smallest up, then the full image.
/// </summary>
internal static class CogWriter
{
    /// <summary>The index takes 16 bytes for a tile, and a third more for the overviews.</summary>
    private const int IndexBytesPerTile = 22;

    private const uint ReducedImage = 1, MaskImage = 4;
    private const ushort UnassociatedAlpha = 2;

    public static void CheckFits(PixelRect area, MemoryBudget memory)
    {
        SizeLimit.Check("TIFF", area, int.MaxValue);
        long tilesMax = Math.Min(Array.MaxLength, 2 * memory.WorkBytes / IndexBytesPerTile);
        if ((area with { X = 0, Y = 0 }).Tiles().Area > tilesMax)
        {
            throw TileEngineException.Limit(
                $"a TIFF of {area.Width} x {area.Height} pixels is past the limit of {tilesMax} tiles "
                + "whose index fits in memory; raise --memory, or choose a coarser --level or a --region");
        }
    }

    /// <summary>Returns a few words on how the file marks its empty pixels, or null if it has none.</summary>
    public static string? Write(Stream output, PixelSource source, GeoTiffOptions options, JobContext context) =>
        MarkingNeededException.Retry(options.Alpha == AlphaChoice.Always ? Marking.Alpha : Marking.None, marking =>
        {
            using var tiles = new CogTiles(source, options, marking, context);
            tiles.Encode(context);
            WarnOfLosses(source, options, tiles, context);
            var keys = options.Crs?.ToKeys();
            byte[] preamble = Preamble(tiles.HasMask);
            long[] levelBytes = [.. tiles.Blocks.Select(level => level.Sum(tiles.BytesOf))];
            bool big = HeaderBytes(false) + levelBytes.Sum() > options.ClassicBytesMax;
            TiffDirectoryWriter.WriteAll(output, Directories(big, HeaderBytes(big)), big, preamble);
            tiles.CopyTo(output, context);
            return tiles.HasAlpha ? "alpha"
                : tiles.HasMask ? "a mask"
                : tiles.NoData is { } value ? $"nodata {NoDataText(value)}"
                : null;

            long HeaderBytes(bool big) => TiffDirectoryWriter.SizeOfAll(Directories(big, 0), big, preamble.Length);

            List<TiffDirectoryWriter> Directories(bool big, long start)
            {
                var all = Enumerable.Range(0, levelBytes.Length)
                    .SelectMany(
                        level => (tiles.HasMask ? (bool[])[false, true] : [false]).Select(mask => (Level: level, Mask: mask)))
                    .OrderBy(image => (image.Level > 0, image.Mask))
                    .Select(image =>
                    {
                        var directory = image.Mask ? MaskDirectory() : PixelDirectory(source, options, tiles);
                        AddLayout(directory, tiles, image.Level, image.Mask, start + levelBytes.Skip(image.Level + 1).Sum(), big);
                        return directory;
                    }).ToList();
                GeoTiffFields.AddTo(all[0], options.Transform, keys);
                TiffBands.Describe(all[0], source, options);
                if (options.IccProfile is { } profile)
                {
                    all[0].Blob(TiffTag.IccProfile, profile);
                }

                return all;
            }
        });

    private static void WarnOfLosses(PixelSource source, GeoTiffOptions options, CogTiles tiles, JobContext context)
    {
        if (tiles.HidesData)
        {
            context.Warn($"gaps in single bands are marked {NoDataText(tiles.NoData!.Value)}, and some data has that value too");
        }

        if (options.ColourTable is not null && TiffBands.PhotometricOf(source, options) != TiffPhotometric.Palette)
        {
            context.Warn("a TIFF holds a colour table only for one band of uint8 or uint16, so the table is left out");
        }
    }

    private static string NoDataText(double value) =>
        double.IsNaN(value) ? "nan"
        : double.IsInfinity(value) ? (value > 0 ? "inf" : "-inf")
        : value.ToString("R", CultureInfo.InvariantCulture);

    /// <summary>GDAL's note to readers that they can fetch a tile and its mask in one request.</summary>
    private static byte[] Preamble(bool hasMask)
    {
        string layout = "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
            + "BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
            + (hasMask ? "MASK_INTERLEAVED_WITH_IMAGERY=YES\n" : "");
        return Encoding.ASCII.GetBytes($"GDAL_STRUCTURAL_METADATA_SIZE={layout.Length:000000} bytes\n{layout}");
    }

    private static TiffDirectoryWriter PixelDirectory(PixelSource source, GeoTiffOptions options, CogTiles tiles)
    {
        var directory = new TiffDirectoryWriter();
        int samples = source.Bands + (tiles.HasAlpha ? 1 : 0);
        var photometric = TiffBands.PhotometricOf(source, options);
        ushort format = source.Type.IsFloat() ? (ushort)3 : source.Type.MinValue() < 0 ? (ushort)2 : (ushort)1;
        directory.Shorts(TiffTag.SamplesPerPixel, (ushort)samples);
        directory.Shorts(TiffTag.BitsPerSample, [.. Enumerable.Repeat((ushort)(8 * source.Type.Size()), samples)]);
        directory.Shorts(TiffTag.SampleFormat, [.. Enumerable.Repeat(format, samples)]);
        directory.Shorts(TiffTag.Photometric, (ushort)photometric);
        if (photometric == TiffPhotometric.Palette)
        {
            directory.Shorts(TiffTag.ColorMap, TiffBands.ColourMap(options.ColourTable!, source.Type));
        }

        directory.Shorts(TiffTag.Compression, TileCodec.Code(options.Compression));
        if (options.Compression != TiffCompression.None)
        {
            directory.Shorts(TiffTag.Predictor, TileCodec.Predictor(source.Type));
        }

        if (new ushort[samples - (photometric == TiffPhotometric.Rgb ? 3 : 1)] is { Length: > 0 } extras)
        {
            extras[^1] = tiles.HasAlpha ? UnassociatedAlpha : default;
            directory.Shorts(TiffTag.ExtraSamples, extras);
        }

        if (tiles.NoData is { } value)
        {
            directory.Text(TiffTag.GdalNoData, NoDataText(value));
        }

        return directory;
    }

    private static TiffDirectoryWriter MaskDirectory()
    {
        var directory = new TiffDirectoryWriter();
        directory.Shorts(TiffTag.SamplesPerPixel, 1);
        directory.Shorts(TiffTag.BitsPerSample, 1);
        directory.Shorts(TiffTag.Photometric, (ushort)TiffPhotometric.Mask);
        directory.Shorts(TiffTag.Compression, TileCodec.Code(TiffCompression.Deflate));
        return directory;
    }

    private static void AddLayout(TiffDirectoryWriter directory, CogTiles tiles, int level, bool mask, long start, bool big)
    {
        var (size, blocks) = (tiles.Pyramid.SizeAt(level), tiles.Blocks[level]);
        if (level > 0 || mask)
        {
            directory.Longs(TiffTag.NewSubfileType, (level > 0 ? ReducedImage : 0) | (mask ? MaskImage : 0));
        }

        directory.Longs(TiffTag.ImageWidth, (uint)size.Width);
        directory.Longs(TiffTag.ImageLength, (uint)size.Height);
        directory.Shorts(TiffTag.PlanarConfiguration, 1);
        directory.Shorts(TiffTag.TileWidth, PixelRect.TileSize);
        directory.Shorts(TiffTag.TileLength, PixelRect.TileSize);
        directory.Sequence(TiffTag.TileOffsets, blocks.Length, big, Offsets());
        directory.Sequence(TiffTag.TileByteCounts, blocks.Length, wide: false,
            blocks.Select(block => (long)(mask ? block.MaskBytes : block.Bytes)));

        IEnumerable<long> Offsets()
        {
            long offset = start + CogTiles.LeaderBytes;
            foreach (var block in blocks)
            {
                yield return offset + (mask ? block.Bytes + CogTiles.FrameBytes : 0);
                offset += tiles.BytesOf(block);
            }
        }
    }
}
