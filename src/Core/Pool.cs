using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine;

/// <summary>Lends arrays of numbers, at least as long as asked for and not cleared.</summary>
internal static class Pool
{
    /// <summary>Beyond this, see <see cref="LargeArrays"/>.</summary>
    private const int BytesMax = 8 << 20;

    /// <summary>Tests set this, so that a read before the first write or after the return gives a wrong result.</summary>
    private static readonly bool Poisons = AppContext.TryGetSwitch("TileEngine.PoisonBuffers", out bool isSet) && isSet;

    /// <param name="length">The least length.</param>
    /// <param name="pool">By default the shared one.</param>
    public static T[] Rent<T>(int length, ArrayPool<T>? pool = null) where T : unmanaged =>
        Poisoned(IsLarge<T>(length) ? LargeArrays.Rent<T>(length) : (pool ?? ArrayPool<T>.Shared).Rent(length));

    public static void Return<T>(T[] array, ArrayPool<T>? pool = null) where T : unmanaged
    {
        if (IsLarge<T>(Poisoned(array).Length))
        {
            LargeArrays.Return(array);
        }
        else
        {
            (pool ?? ArrayPool<T>.Shared).Return(array);
        }
    }

    /// <summary>Under test, fills an array whose contents no longer count with bytes that make every float a NaN.</summary>
    public static T[] Poisoned<T>(T[] array) where T : unmanaged
    {
        if (Poisons)
        {
            MemoryMarshal.AsBytes(array.AsSpan()).Fill(0xff);
        }

        return array;
    }

    private static bool IsLarge<T>(int length) =>
        length > 0 && BitOperations.RoundUpToPowerOf2((ulong)length) * (ulong)Unsafe.SizeOf<T>() > BytesMax;
}
