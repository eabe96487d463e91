using System.Buffers;
using System.Runtime.InteropServices;

namespace TileEngine;

/// <summary>Lends arrays of numbers, at least as long as asked for and not cleared.</summary>
internal static class Pool
{
    /// <summary>Tests set this, so that a read before the first write or after the return gives a wrong result.</summary>
    private static readonly bool Poisons = AppContext.TryGetSwitch("TileEngine.PoisonBuffers", out bool isSet) && isSet;

    public static T[] Rent<T>(int length) where T : unmanaged => Poisoned(ArrayPool<T>.Shared.Rent(length));

    public static void Return<T>(T[] array) where T : unmanaged => ArrayPool<T>.Shared.Return(Poisoned(array));

    /// <summary>Under test, fills an array whose contents no longer count with bytes that make every float a NaN.</summary>
    public static T[] Poisoned<T>(T[] array) where T : unmanaged
    {
        if (Poisons)
        {
            MemoryMarshal.AsBytes(array.AsSpan()).Fill(0xff);
        }

        return array;
    }
}
