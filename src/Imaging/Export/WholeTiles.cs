using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Imaging.Export;

/// <summary>
/// Serves a writer whose tiles straddle the image's. Each of the image's is read whole and once, and held until all its pixels
/// have been asked for, or until there is no room for it. Thread-safe.
/// </summary>
internal sealed class WholeTiles(PixelSource source, long bytesMax)
{
    private readonly LruCache<(long X, long Y), Held> held = new(bytesMax);
    private readonly long tileBytes = PixelRect.TileSize * PixelRect.TileSize * ((source.Bands * source.Type.Size()) + 1L);

    public static PixelSource Of(PixelSource source, MemoryBudget memory) =>
        (source.Area.X | source.Area.Y) % PixelRect.TileSize == 0
            ? source
            : source with { Read = new WholeTiles(source, memory.SourceCacheBytes).Read };

    private Raster Read(PixelRect part)
    {
        var pixels = new Raster((int)part.Width, (int)part.Height, source.Bands, source.Type);

        // The last tile is the new one. Taken first, it is ready by the time that another thread needs it.
        foreach (var cell in part.Tiles().Cells().Reverse())
        {
            var whole = PixelRect.OfTile(cell.X, cell.Y).Intersect(source.Area);
            var tile = Find(cell, whole);
            lock (tile)
            {
                tile.Pixels ??= source.Read(whole);
                pixels.Paste(tile.Pixels, whole.X - part.X, whole.Y - part.Y);
                if ((tile.UnreadPixels -= whole.Intersect(part).Area) <= 0)
                {
                    tile.Pixels.Dispose();
                    tile.Pixels = null;
                    held.Remove(cell);
                }
            }
        }

        return pixels;
    }

    private Held Find((long X, long Y) cell, PixelRect whole)
    {
        lock (held)
        {
            if (!held.TryGet(cell, out var tile))
            {
                held.Set(cell, tile = new Held { UnreadPixels = whole.Area }, tileBytes);
            }

            return tile;
        }
    }

    private sealed class Held
    {
        public Raster? Pixels { get; set; }

        public double UnreadPixels { get; set; }
    }
}
