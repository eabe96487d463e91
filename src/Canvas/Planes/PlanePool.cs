using System.Numerics;

namespace TileEngine.Canvas.Planes;

/// <summary>
/// A few arrays of a tile's size, and of its halves down to 32 × 32, for planes whose last use is certain. Sweeps over
/// whole images then allocate nothing for a page, and stay in the processor's cache. All other planes are left to the collector.
/// </summary>
internal static class PlanePool<T> where T : unmanaged
{
    private const int TileLength = PixelRect.TileSize * PixelRect.TileSize;

    /// <summary>A shelf has twice as many arrays where they are a quarter of the size.</summary>
    private const int TilesPerCore = 8;

    private static readonly Stack<T[]>[] Shelves = [new(), new(), new(), new(), new(), new(), new()];

    public static T[] Take(int length)
    {
        if (Shelf(length) is not { } shelf)
        {
            return Make(length);
        }

        T[]? array;
        lock (shelf)
        {
            shelf.TryPop(out array);
        }

        PlaneScope.Took(array ??= Make(length));
        return array;
    }

    public static void Give(T[] array)
    {
        Pool.Poisoned(array);
        if (Shelf(array.Length) is { } shelf)
        {
            PlaneScope.Gave(array);
            lock (shelf)
            {
                if (shelf.Count < (TilesPerCore * Environment.ProcessorCount) << (Halvings(array.Length) / 2))
                {
                    shelf.Push(array);
                }
            }
        }
    }

    private static T[] Make(int length) => Pool.Poisoned(GC.AllocateUninitializedArray<T>(length));

    private static int Halvings(int length) => BitOperations.Log2((uint)(TileLength / Math.Max(1, length)));

    private static Stack<T[]>? Shelf(int length) =>
        Halvings(length) is var times && times < Shelves.Length && length == TileLength >> times ? Shelves[times] : null;
}
