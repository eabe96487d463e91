namespace TileEngine.Mosaic;

/// <summary>
/// Draws part of a tile source into a window of its own or a finer level, repeating each pixel as the image would.
/// </summary>
internal static class Enlarging
{
    public static void Paste(ITileSource source, int level, PixelRect part, Raster result, PixelRect window) =>
        ForEachCovered(source, level, part, window, (tile, from, to, share) =>
        {
            if (tile.Gaps.IsEmpty && result.Gaps.IsEmpty)
            {
                tile.Bytes.Slice(from * tile.PixelBytes, tile.PixelBytes).CopyTo(result.Bytes[(to * tile.PixelBytes)..]);
            }
            else
            {
                PasteByBands(tile, from, result, to);
            }

            result.Coverage[to] = Math.Max(result.Coverage[to], share);
        });

    /// <summary>Takes the coverage away wherever the source has any.</summary>
    public static void Empty(ITileSource source, int level, PixelRect part, Raster result, PixelRect window) =>
        ForEachCovered(source, level, part, window, (_, _, to, _) => result.Coverage[to] = 0);

    /// <summary>Adds a source of floats to the samples.</summary>
    public static void Add(ITileSource source, int level, PixelRect part, Raster result, PixelRect window)
    {
        var values = new double[result.Bands];
        ForEachCovered(source, level, part, window, (tile, from, to, _) =>
        {
            var changes = tile.Samples<float>().Slice(from * values.Length, values.Length);
            if (changes.ContainsAnyExcept(0f))
            {
                result.Read(to * values.Length, 1, values);
                for (int band = 0; band < values.Length; band++)
                {
                    values[band] += changes[band];
                }

                result.Write(to * values.Length, 1, values);
            }
        });
    }

    /// <summary>What the result holds shows through a gap in the pixel.</summary>
    private static void PasteByBands(Raster tile, int from, Raster result, int to)
    {
        int size = tile.Type.Size();
        for (int band = 0; band < tile.Bands; band++)
        {
            int source = (from * tile.Bands) + band, target = (to * tile.Bands) + band;
            bool isGap = !tile.Gaps.IsEmpty && tile.Gaps[source];
            if (!isGap || result.Coverage[to] == 0)
            {
                tile.Bytes.Slice(source * size, size).CopyTo(result.Bytes[(target * size)..]);
                result.EnsureGaps()[target] = isGap;
            }
        }
    }

    /// <summary>Calls back with a tile, a pixel's index in it and in the window, and its coverage.</summary>
    private static void ForEachCovered(
        ITileSource source, int level, PixelRect part, PixelRect window, Action<Raster, int, int, float> draw)
    {
        const int InTile = PixelRect.TileSize - 1;
        int levels = Math.Min(source.Level - level, 63);
        foreach (var (tileX, tileY) in part.Coarser(levels).Intersect(source.Area).Tiles().Cells())
        {
            using var tile = source.ReadTile(tileX, tileY);
            var area = PixelRect.OfTile(tileX, tileY).Coarser(-levels).Intersect(part);
            for (long y = area.Y; tile is not null && y < area.Bottom; y++)
            {
                int row = (int)((y >> levels) & InTile), to = (int)(((y - window.Y) * window.Width) + area.X - window.X);
                for (long x = area.X; x < area.Right; x++, to++)
                {
                    int column = (int)((x >> levels) & InTile);
                    if (tile.CoverageAt(column, row) is > 0 and float share)
                    {
                        draw(tile, (row * PixelRect.TileSize) + column, to, share);
                    }
                }
            }
        }
    }
}
