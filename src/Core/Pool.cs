using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine;

/// <summary>Lends arrays of numbers, at least as long as asked for and not cleared.</summary>
internal static class Pool
{
    /// <summary>The shared pool keeps arrays for every thread and core, which no budget would cover if they were larger.</summary>
    private const int BytesMax = 8 << 20;

    /// <summary>Tests set this, so that a read before the first write or after the return gives a wrong result.</summary>
    private static readonly bool Poisons = AppContext.TryGetSwitch("TileEngine.PoisonBuffers", out bool isSet) && isSet;

    public static T[] Rent<T>(int length) where T : unmanaged =>
        Poisoned(IsPooled<T>(length) ? ArrayPool<T>.Shared.Rent(length) : GC.AllocateUninitializedArray<T>(length));

    public static void Return<T>(T[] array) where T : unmanaged
    {
        if (IsPooled<T>(Poisoned(array).Length))
        {
            ArrayPool<T>.Shared.Return(array);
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

    private static bool IsPooled<T>(int length) =>
        BitOperations.RoundUpToPowerOf2((ulong)length) * (ulong)Unsafe.SizeOf<T>() <= BytesMax;
}
