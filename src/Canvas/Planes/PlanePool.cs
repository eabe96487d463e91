namespace TileEngine.Canvas.Planes;

/// <summary>
/// A few arrays of a tile's and a quarter tile's size, for planes whose last use is certain. Sweeps over whole images
/// then allocate nothing for a page, and stay in the processor's cache. All other planes are left to the collector.
/// </summary>
internal static class PlanePool<T> where T : unmanaged
{
    private const int TileLength = PixelRect.TileSize * PixelRect.TileSize;
    private const int ShelfSamplesPerCore = 8 * TileLength;
    private static readonly Stack<T[]> Tiles = new(), Quarters = new();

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
                if ((long)shelf.Count * array.Length < (long)ShelfSamplesPerCore * Environment.ProcessorCount)
                {
                    shelf.Push(array);
                }
            }
        }
    }

    private static T[] Make(int length) => Pool.Poisoned(GC.AllocateUninitializedArray<T>(length));

    private static Stack<T[]>? Shelf(int length) => length == TileLength ? Tiles : length == TileLength / 4 ? Quarters : null;
}
