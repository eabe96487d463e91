namespace TileEngine;

/// <summary>
/// Lends arrays of many megabytes, such as a tile of hundreds of bands. A pool would keep them for every thread and core, and
/// the collector lets them pile up. So one that comes back is lent again only until the next full collection, and those that
/// nobody wants are collected before a new one is made.
/// </summary>
internal static class LargeArrays
{
    private const long IdleBytesMax = 24 << 20;
    private const int IdleCountMax = 64;
    private static readonly List<(WeakReference<Array> Array, long Bytes)> Idle = [];

    public static T[] Rent<T>(int length) where T : unmanaged
    {
        bool collects;
        lock (Idle)
        {
            if (TakeIdle<T>(length) is { } idle)
            {
                return idle;
            }

            if (collects = Idle.Sum(entry => entry.Bytes) > IdleBytesMax)
            {
                Idle.Clear();
            }
        }

        if (collects)
        {
            Collect();
        }

        return GC.AllocateUninitializedArray<T>(length);
    }

    /// <summary>Gives the garbage's memory back to the system at once, which no other mode of collection does.</summary>
    public static void Collect() => GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);

    public static void Return(Array array)
    {
        lock (Idle)
        {
            Idle.RemoveRange(0, Idle.Count == IdleCountMax ? 1 : 0);
            Idle.Add((new WeakReference<Array>(array), Buffer.ByteLength(array)));
        }
    }

    private static T[]? TakeIdle<T>(int length)
    {
        for (int i = Idle.Count - 1; i >= 0; i--)
        {
            if (Idle[i].Array.TryGetTarget(out var array) && array.GetType() == typeof(T[])
                && array.Length >= length && array.Length / 2 <= length)
            {
                Idle.RemoveAt(i);
                return (T[])array;
            }
        }

        return null;
    }
}
