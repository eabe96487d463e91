namespace TileEngine.Canvas.Tree;

/// <summary>Names a tile, and the node that turns a quarter of its parent into it. Quarters count across, then down.</summary>
internal readonly record struct TileAddress(int Level, long X, long Y)
{
    public const int Half = PixelRect.TileSize / 2;

    public PixelRect Pixels => PixelRect.OfTile(X, Y);

    public TileAddress Parent => new(Level + 1, X >> 1, Y >> 1);

    /// <summary>Which quarter of its parent this tile is.</summary>
    public int Quarter => (int)((X & 1) + (2 * (Y & 1)));

    /// <summary>The pixels of the level above that this tile refines.</summary>
    public PixelRect ParentPixels => new(X * Half, Y * Half, Half, Half);

    public TileAddress[] Children => [Child(0), Child(1), Child(2), Child(3)];

    public TileAddress Child(int quarter) => new(Level - 1, (2 * X) + (quarter & 1), (2 * Y) + (quarter >> 1));

    public override string ToString() => $"tile {X},{Y} of level {Level}";
}
