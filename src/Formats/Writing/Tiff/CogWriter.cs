using System.Text;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Writing.Tiff;

/// <summary>
/// Writes a Cloud Optimized GeoTIFF: all directories, then the overviews from the smallest up, then the full image.
/// </summary>
internal static class CogWriter
{
    /// <summary>The index takes 16 bytes for a tile, and a third more for the overviews.</summary>
    private const int IndexBytesPerTile = 22;

    private const int NoDataTagBytesMax = 64;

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

    /// <summary>
    /// Writes to a seekable stream. Returns a few words on how the file marks its empty pixels, or null if it has none.
    /// </summary>
    public static string? Write(Stream output, PixelSource source, GeoTiffOptions options, JobContext context) =>
        MarkingNeededException.Retry(options.Alpha == AlphaChoice.Always ? Marking.Alpha : Marking.None, marking =>
        {
            using var tiles = new CogTiles(source, options, marking, context);
            if (!tiles.IsOfOneSize)
            {
                tiles.Encode(context);
            }

            var keys = options.Crs?.ToKeys();
            byte[] preamble = Preamble(tiles.Marks.HasMask);
            long[] levelBytes = [.. tiles.Blocks.Select(level => level.Sum(tiles.BytesOf))];
            bool big = HeaderBytes(false) + levelBytes.Sum() > options.ClassicBytesMax;
            long first = HeaderBytes(big);
            output.SetLength(0);
            if (tiles.IsOfOneSize)
            {
                tiles.WriteInPlace(output, first, context);
            }
            else
            {
                output.Position = first;
                tiles.CopyTo(output, context);
            }

            output.Position = 0;
            TiffDirectoryWriter.WriteAll(output, Directories(big, first), big, preamble);
            WarnOfLosses(source, options, tiles, context);
            return tiles.Marks.HasAlpha ? "alpha"
                : tiles.Marks.HasMask ? "a mask"
                : tiles.Marks.NoData is { } value ? $"nodata {TiffDirectories.NoDataText(value)}"
                : null;

            // Before the pixels have been seen, any directory may yet get a nodata tag.
            long HeaderBytes(bool big) => TiffDirectoryWriter.SizeOfAll(Directories(big, 0), big, preamble.Length)
                + (tiles.IsOfOneSize ? NoDataTagBytesMax * levelBytes.Length : 0);

            List<TiffDirectoryWriter> Directories(bool big, long start)
            {
                var all = TiffDirectories.InOrder(levelBytes.Length, tiles.Marks.HasMask).Select(image =>
                {
                    var directory = image.Mask
                        ? TiffDirectories.Mask(TiffCompression.Deflate)
                        : TiffDirectories.Pixels(source, options, tiles.Marks);
                    AddLayout(directory, tiles, image.Level, image.Mask, start + levelBytes.Skip(image.Level + 1).Sum(), big);
                    return directory;
                });
                return TiffDirectories.Describe(source, options, keys, [.. all]);
            }
        });

    private static void WarnOfLosses(PixelSource source, GeoTiffOptions options, CogTiles tiles, JobContext context)
    {
        if (tiles.Marks.HidesData)
        {
            string value = TiffDirectories.NoDataText(tiles.Marks.NoData!.Value);
            context.Warn($"gaps in single bands are marked {value}, and some data has that value too");
        }

        if (options.ColourTable is not null && TiffBands.PhotometricOf(source, options) != TiffPhotometric.Palette)
        {
            context.Warn("a TIFF holds a colour table only for one band of uint8 or uint16, so the table is left out");
        }
    }

    /// <summary>GDAL's note to readers that they can fetch a tile and its mask in one request.</summary>
    private static byte[] Preamble(bool hasMask)
    {
        string layout = "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
            + "BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
            + (hasMask ? "MASK_INTERLEAVED_WITH_IMAGERY=YES\n" : "");
        return Encoding.ASCII.GetBytes($"GDAL_STRUCTURAL_METADATA_SIZE={layout.Length:000000} bytes\n{layout}");
    }

    private static void AddLayout(TiffDirectoryWriter directory, CogTiles tiles, int level, bool mask, long start, bool big)
    {
        var (size, blocks) = (tiles.Pyramid.SizeAt(level), tiles.Blocks[level]);
        TiffDirectories.AddSize(directory, size, level, mask, PixelRect.TileSize);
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
