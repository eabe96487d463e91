using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Corrections;

/// <summary>
/// The square of one sheet that one correction task works on. Tasks are numbered column by column within bands of rows, so that
/// the next one finds its masks and pixels in the caches however wide the mosaic is.
/// </summary>
internal readonly record struct SheetBlock(long Sheet, long Y, long X) : IComparable<SheetBlock>
{
    /// <summary>A band has 2 to this power of rows.</summary>
    public const int BandBits = 3;

    public int CompareTo(SheetBlock other) => Sheet != other.Sheet ? Sheet.CompareTo(other.Sheet)
        : Y >> BandBits != other.Y >> BandBits || X == other.X ? Y.CompareTo(other.Y)
        : X.CompareTo(other.X);
}

/// <summary>The correction tasks of one level.</summary>
internal sealed record BlockList(string Stage, SheetBlock[] Blocks)
{
    public StageKey? Find(Sheet sheet, long x, long y) =>
        Array.BinarySearch(Blocks, new SheetBlock(sheet.Id, y, x)) is >= 0 and int index ? new StageKey(Stage, index) : null;
}
