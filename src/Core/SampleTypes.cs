using System.Numerics;
using System.Runtime.CompilerServices;

namespace TileEngine;

/// <summary>Work that is written once for every sample type; <see cref="SampleTypes.Dispatch"/> picks the type.</summary>
internal interface ISampleAction
{
    void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>;
}

internal static class SampleTypes
{
    /// <summary>The NaN that C and NumPy write. The sign bit of .NET's own is set.</summary>
    public static readonly double PlainNaN = Math.Abs(double.NaN);

    private static readonly string[] Names = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "float32", "float64"];

    public static int Size(this SampleType type) => type switch
    {
        SampleType.UInt8 or SampleType.Int8 => 1,
        SampleType.UInt16 or SampleType.Int16 => 2,
        SampleType.Float64 => 8,
        _ => 4,
    };

    /// <summary>The sample type that a number type is, if it is one.</summary>
    public static SampleType? Of<T>() =>
        typeof(T) == typeof(byte) ? SampleType.UInt8
        : typeof(T) == typeof(sbyte) ? SampleType.Int8
        : typeof(T) == typeof(ushort) ? SampleType.UInt16
        : typeof(T) == typeof(short) ? SampleType.Int16
        : typeof(T) == typeof(uint) ? SampleType.UInt32
        : typeof(T) == typeof(int) ? SampleType.Int32
        : typeof(T) == typeof(float) ? SampleType.Float32
        : typeof(T) == typeof(double) ? SampleType.Float64
        : null;

    public static bool IsFloat(this SampleType type) => type >= SampleType.Float32;

    public static double MinValue(this SampleType type) => type switch
    {
        SampleType.Int8 => sbyte.MinValue,
        SampleType.Int16 => short.MinValue,
        SampleType.Int32 => int.MinValue,
        SampleType.Float32 => float.MinValue,
        SampleType.Float64 => double.MinValue,
        _ => 0,
    };

    public static double MaxValue(this SampleType type) => type switch
    {
        SampleType.UInt8 => byte.MaxValue,
        SampleType.Int8 => sbyte.MaxValue,
        SampleType.UInt16 => ushort.MaxValue,
        SampleType.Int16 => short.MaxValue,
        SampleType.UInt32 => uint.MaxValue,
        SampleType.Int32 => int.MaxValue,
        SampleType.Float32 => float.MaxValue,
        _ => double.MaxValue,
    };

    public static string Name(this SampleType type) => Names[(int)type];

    public static SampleType Parse(string name)
    {
        int index = Array.FindIndex(Names, known => known.Equals(name, StringComparison.OrdinalIgnoreCase));
        return index >= 0
            ? (SampleType)index
            : throw TileEngineException.Invalid($"unknown sample type '{name}'; the types are {string.Join(", ", Names)}");
    }

    public static void Dispatch<TAction>(this SampleType type, TAction action) where TAction : ISampleAction, allows ref struct
    {
        switch (type)
        {
            case SampleType.UInt8: action.Run<byte>(); break;
            case SampleType.Int8: action.Run<sbyte>(); break;
            case SampleType.UInt16: action.Run<ushort>(); break;
            case SampleType.Int16: action.Run<short>(); break;
            case SampleType.UInt32: action.Run<uint>(); break;
            case SampleType.Int32: action.Run<int>(); break;
            case SampleType.Float32: action.Run<float>(); break;
            default: action.Run<double>(); break;
        }
    }

    /// <summary>Whether a sample of this type can be this value, or for floats can be nearest to it.</summary>
    public static bool CanHold(this SampleType type, double value) =>
        type.IsFloat() || (double.IsInteger(value) && value >= type.MinValue() && value <= type.MaxValue());

    /// <summary>What stands for a nodata value in a sample of this type, if anything can.</summary>
    public static double? MarkerFor(this SampleType type, double? noData) =>
        noData is not { } value || !type.CanHold(value) ? null
        : double.IsNaN(value) ? PlainNaN
        : type == SampleType.Float32 ? Nearest<float>(value)
        : value;

    /// <summary>A sample as a double, from which <see cref="Nearest"/> gives back every bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double ToDouble<T>(T sample) where T : unmanaged, INumber<T> =>
        typeof(T) == typeof(float) && T.IsNaN(sample) ? WidenNaN(Unsafe.BitCast<T, float>(sample))
        : double.CreateTruncating(sample);

    /// <summary>The nearest sample: rounded for integers, and clamped, never wrapped. Floats keep infinities and NaNs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Nearest<T>(double value) where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        if (typeof(T) == typeof(double))
        {
            return T.CreateTruncating(value);
        }

        return typeof(T) == typeof(float)
            ? Unsafe.BitCast<float, T>(Math.Abs(value) <= float.MaxValue ? (float)value : NarrowOutOfRange(value))
            : T.CreateSaturating((long)Math.Floor(value + 0.5));
    }

    /// <summary>The processor's own conversion would turn a signalling NaN into a quiet one.</summary>
    private static double WidenNaN(float nan)
    {
        ulong bits = BitConverter.SingleToUInt32Bits(nan);
        return BitConverter.UInt64BitsToDouble((bits >> 31 << 63) | (0x7ffUL << 52) | ((bits & 0x7fffff) << 29));
    }

    private static float NarrowOutOfRange(double value)
    {
        ulong bits = BitConverter.DoubleToUInt64Bits(value);
        uint payload = (uint)(bits >> 29) & 0x7fffff;
        return double.IsFinite(value) ? MathF.CopySign(float.MaxValue, (float)value)
            : payload == 0 ? (float)value
            : BitConverter.UInt32BitsToSingle((uint)(bits >> 63 << 31) | (0xffu << 23) | payload);
    }
}
