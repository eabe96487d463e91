using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TileEngine;

/// <summary>
/// Single instructions, for values that are neither NaN nor out of range. They stand in for .NET's "Native" methods, which become
/// slow calls in code that is compiled ahead of time.
/// </summary>
internal static class Quick
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private static bool IsAvx
    {
        [MethodImpl(Inline)]
        get => Avx.IsSupported && Vector<byte>.Count == Vector256<byte>.Count;
    }

    [MethodImpl(Inline)]
    public static Vector<T> Min<T>(Vector<T> a, Vector<T> b) =>
        typeof(T) != typeof(float) && typeof(T) != typeof(double) ? Vector.Min(a, b)
        : IsAvx ? Min(a.AsVector256(), b.AsVector256()).AsVector()
        : Vector.MinNative(a, b);

    [MethodImpl(Inline)]
    public static Vector<T> Max<T>(Vector<T> a, Vector<T> b) =>
        typeof(T) != typeof(float) && typeof(T) != typeof(double) ? Vector.Max(a, b)
        : IsAvx ? Max(a.AsVector256(), b.AsVector256()).AsVector()
        : Vector.MaxNative(a, b);

    [MethodImpl(Inline)]
    public static Vector<T> Clamp<T>(Vector<T> value, Vector<T> min, Vector<T> max) => Min(Max(value, min), max);

    [MethodImpl(Inline)]
    public static Vector256<T> Min<T>(Vector256<T> a, Vector256<T> b) =>
        Avx.IsSupported && typeof(T) == typeof(float) ? Avx.Min(a.AsSingle(), b.AsSingle()).As<float, T>()
        : Avx.IsSupported && typeof(T) == typeof(double) ? Avx.Min(a.AsDouble(), b.AsDouble()).As<double, T>()
        : Vector256.MinNative(a, b);

    [MethodImpl(Inline)]
    public static Vector256<T> Max<T>(Vector256<T> a, Vector256<T> b) =>
        Avx.IsSupported && typeof(T) == typeof(float) ? Avx.Max(a.AsSingle(), b.AsSingle()).As<float, T>()
        : Avx.IsSupported && typeof(T) == typeof(double) ? Avx.Max(a.AsDouble(), b.AsDouble()).As<double, T>()
        : Vector256.MaxNative(a, b);

    [MethodImpl(Inline)]
    public static float Min(float a, float b) =>
        Sse.IsSupported ? Sse.MinScalar(Lane(a), Lane(b)).ToScalar() : float.MinNative(a, b);

    [MethodImpl(Inline)]
    public static float Max(float a, float b) =>
        Sse.IsSupported ? Sse.MaxScalar(Lane(a), Lane(b)).ToScalar() : float.MaxNative(a, b);

    [MethodImpl(Inline)]
    public static double Min(double a, double b) =>
        Sse2.IsSupported ? Sse2.MinScalar(Lane(a), Lane(b)).ToScalar() : double.MinNative(a, b);

    [MethodImpl(Inline)]
    public static double Max(double a, double b) =>
        Sse2.IsSupported ? Sse2.MaxScalar(Lane(a), Lane(b)).ToScalar() : double.MaxNative(a, b);

    /// <summary>All these conversions drop the fraction.</summary>
    [MethodImpl(Inline)]
    public static Vector<int> ToInt32(Vector<float> values) =>
        IsAvx ? Avx.ConvertToVector256Int32WithTruncation(values.AsVector256()).AsVector() : Vector.ConvertToInt32(values);

    [MethodImpl(Inline)]
    public static int ToInt32(float value) => Sse.IsSupported ? Sse.ConvertToInt32WithTruncation(Lane(value)) : (int)value;

    [MethodImpl(Inline)]
    public static int ToInt32(double value) => Sse2.IsSupported ? Sse2.ConvertToInt32WithTruncation(Lane(value)) : (int)value;

    [MethodImpl(Inline)]
    public static long ToInt64(double value) =>
        Sse2.X64.IsSupported ? Sse2.X64.ConvertToInt64WithTruncation(Lane(value)) : (long)value;

    [MethodImpl(Inline)]
    private static Vector128<T> Lane<T>(T value) => Vector128.CreateScalarUnsafe(value);
}
