using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TileEngine;

/// <summary>Moves four samples between memory and a vector of doubles, for kernels that are written once for all types.</summary>
internal static class SampleLanes
{
    public const int Count = 4;

    /// <summary>The processor has no conversions for uint32.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Take<T>() => Vector128.IsHardwareAccelerated && typeof(T) != typeof(uint);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> Load<T>(ref T first)
    {
        ref byte bytes = ref Unsafe.As<T, byte>(ref first);
        if (typeof(T) == typeof(double))
        {
            return Vector256.LoadUnsafe(ref bytes).AsDouble();
        }

        if (typeof(T) == typeof(float))
        {
            return Vector256.WidenLower(Vector128.LoadUnsafe(ref bytes).AsSingle().ToVector256Unsafe());
        }

        var whole = typeof(T) == typeof(int) ? Vector128.LoadUnsafe(ref bytes).AsInt32()
            : typeof(T) == typeof(short) ? Vector128.WidenLower(Eight(ref bytes).AsInt16())
            : typeof(T) == typeof(ushort) ? Vector128.WidenLower(Eight(ref bytes).AsUInt16()).AsInt32()
            : typeof(T) == typeof(sbyte) ? Vector128.WidenLower(Vector128.WidenLower(Four(ref bytes).AsSByte()))
            : Sse41.IsSupported ? Sse41.ConvertToVector128Int32(Four(ref bytes))
            : Vector128.WidenLower(Vector128.WidenLower(Four(ref bytes))).AsInt32();
        return Avx.IsSupported
            ? Avx.ConvertToVector256Double(whole)
            : Vector256.ConvertToDouble(Vector256.WidenLower(whole.ToVector256Unsafe()));
    }

    /// <summary>Drops the fractions of values that an int holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<int> Truncate(Vector256<double> values) => Avx.IsSupported
        ? Avx.ConvertToVector128Int32WithTruncation(values)
        : Vector128.Narrow(Vector128.ConvertToInt64(values.GetLower()), Vector128.ConvertToInt64(values.GetUpper()));

    /// <summary>Stores the nearest samples to values that are within the type's range. Halves round up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store<T>(Vector256<double> values, ref T first)
    {
        ref byte bytes = ref Unsafe.As<T, byte>(ref first);
        if (typeof(T) == typeof(double))
        {
            values.AsByte().StoreUnsafe(ref bytes);
            return;
        }

        if (typeof(T) == typeof(float))
        {
            Vector128.Narrow(values.GetLower(), values.GetUpper()).AsByte().StoreUnsafe(ref bytes);
            return;
        }

        values += Vector256.Create(0.5);
        bool isUnsigned = typeof(T) == typeof(byte) || typeof(T) == typeof(ushort);
        var whole = Truncate(isUnsigned ? values : Vector256.Floor(values)).AsByte();
        if (Unsafe.SizeOf<T>() == 1)
        {
            Unsafe.WriteUnaligned(ref bytes, whole.Pick(Vector128.Create(0x0c080400).AsByte()).AsInt32()[0]);
        }
        else if (Unsafe.SizeOf<T>() == 2)
        {
            var picks = Vector128.Create(0x0d0c090805040100).AsByte();
            Unsafe.WriteUnaligned(ref bytes, whole.Pick(picks).AsInt64()[0]);
        }
        else
        {
            whole.StoreUnsafe(ref bytes);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<byte> Four(ref byte bytes) =>
        Vector128.CreateScalarUnsafe(Unsafe.ReadUnaligned<int>(ref bytes)).AsByte();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<byte> Eight(ref byte bytes) =>
        Vector128.CreateScalarUnsafe(Unsafe.ReadUnaligned<long>(ref bytes)).AsByte();
}
