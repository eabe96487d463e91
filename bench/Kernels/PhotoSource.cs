namespace TileEngine.Bench;

/// <summary>
/// A square RGB image of one tile repeated: smooth shapes and grain that the bands share, at about a photograph's entropy.
/// </summary>
internal sealed class PhotoSource(long side) : ITileSource
{
    private static readonly byte[] Pixels = Generate();

    public int Level => 0;

    public PixelRect Area => new(0, 0, side, side);

    public static Raster Tile()
    {
        var tile = new Raster(PixelRect.TileSize, PixelRect.TileSize, 3, SampleType.UInt8);
        Pixels.CopyTo(tile.Bytes);
        return tile;
    }

    public bool Touches(PixelRect area) => true;

    public Raster? ReadTile(long x, long y) => Tile();

    private static byte[] Generate()
    {
        var random = new Random(1);
        return [.. PixelRect.OfTile(0, 0).Cells().SelectMany(cell =>
        {
            double shade = 120 + (50 * Math.Sin(cell.X / 20.4) * Math.Cos(cell.Y / 13.6)) + random.Next(-12, 13);
            return Enumerable.Range(0, 3).Select(band => (byte)((shade * (1 - (band * 0.1))) + random.Next(-2, 3)));
        })];
    }
}
