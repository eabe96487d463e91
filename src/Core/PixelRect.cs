namespace TileEngine;

/// <summary>A rectangle of whole pixels of some level.</summary>
public readonly record struct PixelRect(long X, long Y, long Width, long Height)
{
    /// <summary>The side of a tile, in pixels.</summary>
    public const int TileSize = 256;

    /// <summary>Coordinates lie within plus and minus this, which leaves their sums and differences room in 64 bits.</summary>
    internal const long CoordinateMax = 1L << 61;

    /// <summary>The first column past the rectangle.</summary>
    public long Right => X + Width;

    /// <summary>The first row past the rectangle.</summary>
    public long Bottom => Y + Height;

    public bool IsEmpty => Width <= 0 || Height <= 0;

    internal double Area => IsEmpty ? 0 : (double)Width * Height;

    internal bool IsAddressable =>
        X >= -CoordinateMax && Y >= -CoordinateMax && X <= CoordinateMax && Y <= CoordinateMax &&
        Width <= CoordinateMax - X && Height <= CoordinateMax - Y;

    public static PixelRect FromEdges(long left, long top, long right, long bottom) => new(left, top, right - left, bottom - top);

    /// <summary>The pixels of tile (x, y).</summary>
    public static PixelRect OfTile(long x, long y) => new(x * TileSize, y * TileSize, TileSize, TileSize);

    public PixelRect Intersect(PixelRect other)
    {
        var (left, top) = (Math.Max(X, other.X), Math.Max(Y, other.Y));
        var common = FromEdges(left, top, Math.Min(Right, other.Right), Math.Min(Bottom, other.Bottom));
        return common.IsEmpty ? default : common;
    }

    public PixelRect Union(PixelRect other) =>
        IsEmpty ? other
        : other.IsEmpty ? this
        : FromEdges(Math.Min(X, other.X), Math.Min(Y, other.Y), Math.Max(Right, other.Right), Math.Max(Bottom, other.Bottom));

    public bool Intersects(PixelRect other) => !Intersect(other).IsEmpty;

    public bool Contains(PixelRect other) => other.X >= X && other.Y >= Y && other.Right <= Right && other.Bottom <= Bottom;

    /// <summary>
    /// The pixels that touch this rectangle, that many levels coarser (finer if negative).
    /// Edges stop at the end of the coordinate range.
    /// </summary>
    public PixelRect Coarser(int levels) => IsEmpty
        ? default
        : FromEdges(Scale(X, levels), Scale(Y, levels), -Scale(-Right, levels), -Scale(-Bottom, levels));

    /// <summary>The range of tiles that this rectangle touches.</summary>
    public PixelRect Tiles() => Coarser(8);

    /// <summary>How much more the rectangle around this and another covers than the two do.</summary>
    internal double WasteWith(PixelRect other) => Union(other).Area - Area - other.Area;

    internal PixelRect Inflate(long margin) => new(X - margin, Y - margin, Width + (2 * margin), Height + (2 * margin));

    internal PixelRect Offset(long x, long y) => this with { X = X + x, Y = Y + y };

    /// <summary>Every (x, y) in the rectangle, row by row.</summary>
    internal IEnumerable<(long X, long Y)> Cells()
    {
        for (long y = Y; y < Bottom; y++)
        {
            for (long x = X; x < Right; x++)
            {
                yield return (x, y);
            }
        }
    }

    public override string ToString() => FormattableString.Invariant($"{X},{Y},{Width},{Height}");

    private static long Scale(long edge, int levels) => levels >= 0
        ? edge >> Math.Min(levels, 63)
        : Magnify(edge, Math.Min(-levels, 62));

    private static long Magnify(long edge, int doublings) =>
        edge > CoordinateMax >> doublings ? CoordinateMax
        : edge < -(CoordinateMax >> doublings) ? -CoordinateMax
        : edge << doublings;
}
