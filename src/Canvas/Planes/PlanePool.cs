namespace TileEngine.Canvas.Planes;

/// <summary>
/// A few arrays of a tile's and a quarter tile's size, for planes whose last use is certain. Sweeps over whole images
/// then allocate nothing for a page, and stay in the processor's cache. All other planes are left to the collector.
/// </summary>
internal static class PlanePool<T> where T : unmanaged
{
    private const int TileLength = PixelRect.TileSize * PixelRect.TileSize;
    private const int ShelfArraysPerCore = 8;
    private static readonly Stack<T[]> Tiles = new(), Quarters = new();

    public static T[] Take(int length)
    {
        if (Shelf(length) is { } shelf)
        {
            lock (shelf)
            {
                if (shelf.TryPop(out var array))
                {
                    return array;
                }
            }
        }

        return Pool.Poisoned(GC.AllocateUninitializedArray<T>(length));
    }

    public static void Give(T[] array)
    {
        Pool.Poisoned(array);
        if (Shelf(array.Length) is { } shelf)
        {
            lock (shelf)
            {
                if (shelf.Count < ShelfArraysPerCore * Environment.ProcessorCount)
                {
                    shelf.Push(array);
                }
            }
        }
    }

    private static Stack<T[]>? Shelf(int length) => length == TileLength ? Tiles : length == TileLength / 4 ? Quarters : null;
}
