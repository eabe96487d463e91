namespace TileEngine.Formats.Writing;

/// <summary>
/// Gives each tile of a level the last column and row of its neighbours to the left and above, which shrinking a level of an odd
/// size reaches into. In Z order those come first, so a tile seldom waits and only their edges are held. Thread-safe.
/// </summary>
internal sealed class TileAprons(PixelRect size) : IDisposable
{
    private readonly Dictionary<(long X, long Y), Gathering> open = [];

    /// <summary>A tile's pixels with its apron.</summary>
    public PixelRect WindowOf(long x, long y)
    {
        var tile = PixelRect.OfTile(x, y);
        var (left, top) = (tile.X - (size.Width & 1), tile.Y - (size.Height & 1));
        return PixelRect.FromEdges(left, top, tile.Right, tile.Bottom).Intersect(size);
    }

    /// <summary>Copies what it needs of a tile. Returns the windows that are now whole, for the caller to dispose of.</summary>
    public List<(long X, long Y, Raster Window)> Add(long x, long y, Raster pixels)
    {
        var (tile, whole) = (PixelRect.OfTile(x, y).Intersect(size), new List<(long, long, Raster)>());
        foreach (var key in new PixelRect(x, y, 2, 2).Intersect(size.Tiles()).Cells())
        {
            var window = WindowOf(key.X, key.Y);
            if (window.Intersect(tile) is not { IsEmpty: false } part)
            {
                continue;
            }

            var held = key == (x, y) ? window : part;
            var copy = new Raster((int)held.Width, (int)held.Height, pixels.Bands, pixels.Type);
            copy.Paste(pixels, tile.X - held.X, tile.Y - held.Y);
            if (Gather(key, new Piece(copy, held), part.Area) is { } pieces)
            {
                whole.Add((key.X, key.Y, Join(pieces, window)));
            }
        }

        return whole;
    }

    public void Dispose() => open.Values.SelectMany(one => one.Pieces).ToList().ForEach(piece => piece.Pixels.Dispose());

    private static Raster Join(List<Piece> pieces, PixelRect window)
    {
        var joined = pieces.Single(piece => piece.Area == window).Pixels;
        foreach (var (edge, area) in pieces.Where(piece => piece.Area != window))
        {
            joined.Paste(edge, area.X - window.X, area.Y - window.Y);
            edge.Dispose();
        }

        return joined;
    }

    /// <summary>Returns a window's pieces once the last is in.</summary>
    private List<Piece>? Gather((long X, long Y) key, Piece piece, double pixels)
    {
        lock (open)
        {
            var (pieces, missing) = open.Remove(key, out var earlier) ? earlier : new([], WindowOf(key.X, key.Y).Area);
            pieces.Add(piece);
            if (missing > pixels)
            {
                open[key] = new Gathering(pieces, missing - pixels);
            }

            return missing > pixels ? null : pieces;
        }
    }

    private readonly record struct Piece(Raster Pixels, PixelRect Area);

    private readonly record struct Gathering(List<Piece> Pieces, double MissingPixels);
}
