using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Revising;

/// <summary>Sets a tile's coverage to 1 where it is to be erased, and to 0 elsewhere.</summary>
internal delegate void ErasureMarker(long x, long y, Span<float> coverage);

/// <summary>The pixels to erase in some tiles of one level.</summary>
internal sealed class Erasure(int level, IEnumerable<(long X, long Y)> tiles, int bands, ErasureMarker mark) : ITileSource
{
    private readonly RectIndex index = new(tiles.Select(tile => PixelRect.OfTile(tile.X, tile.Y)));

    public int Level => level;

    public PixelRect Area => index.Area;

    public bool Touches(PixelRect area) => index.Touches(area);

    public Raster? ReadTile(long x, long y)
    {
        var tile = Raster.Transparent(PixelRect.TileSize, PixelRect.TileSize, bands, SampleType.UInt8);
        mark(x, y, tile.Coverage);
        return tile;
    }
}
