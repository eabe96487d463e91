using System.Numerics;

namespace TileEngine.Formats.Writing;

/// <summary>A range of tiles cut into squares that are numbered in Z order, so that one task can make each.</summary>
internal sealed class TileSquares
{
    private const int DepthMax = 4, SquaresWanted = 32;

    private readonly PixelRect tiles, squares;

    /// <param name="tiles">The range.</param>
    /// <param name="depth">A square is 2 to this power tiles wide. By default 16, or fewer if that leaves few squares.</param>
    public TileSquares(PixelRect tiles, int? depth = null)
    {
        (this.tiles, Depth) = (tiles, depth ?? DepthFor(tiles));
        squares = tiles.Coarser(Depth);
    }

    public int Depth { get; }

    public int Count => checked((int)squares.Area);

    public static int DepthFor(PixelRect tiles) =>
        Math.Min(DepthMax, BitOperations.Log2((ulong)(tiles.Area / SquaresWanted)) / 2);

    /// <summary>The tiles of one square.</summary>
    public PixelRect this[int number]
    {
        get
        {
            var part = squares;
            long whole = (long)BitOperations.RoundUpToPowerOf2((ulong)Math.Max(part.Width, part.Height));
            for (long side = whole / 2; side > 0; side /= 2)
            {
                int quarter = 0;
                for (; quarter < 3 && number >= Quarter(quarter).Area; quarter++)
                {
                    number -= (int)Quarter(quarter).Area;
                }

                part = Quarter(quarter);

                PixelRect Quarter(int which) =>
                    new PixelRect(part.X + (which % 2 * side), part.Y + (which / 2 * side), side, side).Intersect(part);
            }

            return part.Coarser(-Depth).Intersect(tiles);
        }
    }
}
