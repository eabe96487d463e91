using TileEngine.Canvas.Tree;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Attached;

/// <summary>
/// Reads the tables that a version carries beside its pixels. A table is a sparse two-dimensional array, whose cells hold a
/// page or a number. Versions share, back up, compact and check them like pixels. Thread-safe.
/// </summary>
internal sealed class Attachments(ImageSnapshot image)
{
    /// <summary>The array of table 0. Those of pyramids lie far below it.</summary>
    internal const int FirstArray = 1 << 20;

    public static bool IsTable(int array) => array >= FirstArray;

    /// <summary>The numbers of the tables that are not empty, in order.</summary>
    public IEnumerable<int> Tables => image.Manifest.Arrays.Keys.Where(IsTable).Select(array => array - FirstArray).Order();

    /// <summary>A cell's page, parsed; or else what stands for its number, which is 0 for an empty cell.</summary>
    public T Read<T>(int table, long x, long y, PageParser<T> parse, Func<int, T> ofNumber) => image.Read(pyramid =>
    {
        var slot = pyramid.Pages.Find(Root(pyramid, table), x, y);
        return slot.Primary.IsEmpty ? ofNumber(slot.Tag) : pyramid.Pages.Read(slot.Primary, parse);
    });

    /// <summary>A cell's page, parsed, or null.</summary>
    public T? Read<T>(int table, long x, long y, PageParser<T> parse) where T : class => Read<T?>(table, x, y, parse, _ => null);

    /// <summary>The cells of a rectangle that are not empty. Those of a single row come in order.</summary>
    public List<(long X, long Y)> CellsIn(int table, PixelRect area, int countMax = int.MaxValue) => image.Read(pyramid =>
        pyramid.Pages.Elements(Root(pyramid, table), area).Take(countMax).Select(entry => (entry.X, entry.Y)).ToList());

    private static PageRef Root(Pyramid pyramid, int table) => pyramid.Arrays.GetValueOrDefault(FirstArray + table);
}
