using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine.Canvas.Planes;

/// <summary>Vector loops over spans. None fuses a multiply with an add, so every processor gives the same bits.</summary>
internal static class Numbers
{
    /// <summary>Adding this to a double of small magnitude leaves the nearest whole number in its low bits.</summary>
    private const double Shifter = 6755399441055744;

    /// <summary>Converts values that the target type can hold; doubles are rounded.</summary>
    public static void Convert<TFrom, TTo>(ReadOnlySpan<TFrom> from, Span<TTo> to)
        where TFrom : unmanaged, INumber<TFrom> where TTo : unmanaged, INumber<TTo>
    {
        to = to[..from.Length];
        int i = 0, lanes = Vector<short>.Count, half = Vector<int>.Count;
        for (; i <= from.Length - lanes; i += lanes)
        {
            ref var source = ref Unsafe.Add(ref MemoryMarshal.GetReference(from), i);
            Vector<int> low, high;
            if (typeof(TFrom) == typeof(short))
            {
                Vector.Widen(Vector.LoadUnsafe(ref Unsafe.As<TFrom, short>(ref source)), out low, out high);
            }
            else
            {
                (low, high) = (LoadInts(ref source), LoadInts(ref Unsafe.Add(ref source, half)));
            }

            if (typeof(TTo) == typeof(short))
            {
                Vector.Narrow(low, high).As<short, TTo>().StoreUnsafe(ref to[i]);
            }
            else
            {
                StoreInts(low, ref to[i]);
                StoreInts(high, ref to[i + half]);
            }
        }

        for (; i < from.Length; i++)
        {
            to[i] = TTo.CreateTruncating(Math.Round(double.CreateTruncating(from[i])));
        }
    }

    /// <summary>Rounds, and clamps to 0..255.</summary>
    public static void ToByteRange(ReadOnlySpan<double> values, Span<short> result)
    {
        int i = 0, lanes = Vector<double>.Count;
        for (; i <= values.Length - (4 * lanes); i += 4 * lanes)
        {
            var low = Vector.Narrow(ToByteRange(values, i), ToByteRange(values, i + lanes));
            var high = Vector.Narrow(ToByteRange(values, i + (2 * lanes)), ToByteRange(values, i + (3 * lanes)));
            Vector.Narrow(low, high).StoreUnsafe(ref result[i]);
        }

        for (; i < values.Length; i++)
        {
            result[i] = (short)Math.Round(Math.Clamp(values[i], 0, 255));
        }
    }

    public static (double Min, double Max) Range<T>(ReadOnlySpan<T> values) where T : unmanaged, INumber<T>
    {
        Vector<T> lows = new(values[0]), highs = lows;
        int i = 0;
        for (; i <= values.Length - Vector<T>.Count; i += Vector<T>.Count)
        {
            var next = Vector.LoadUnsafe(in values[i]);
            (lows, highs) = (Vector.MinNative(lows, next), Vector.MaxNative(highs, next));
        }

        T min = values[0], max = min;
        for (int lane = 0; lane < Vector<T>.Count; lane++)
        {
            (min, max) = (T.Min(min, lows[lane]), T.Max(max, highs[lane]));
        }

        foreach (var value in values[i..])
        {
            (min, max) = (T.Min(min, value), T.Max(max, value));
        }

        return (double.CreateTruncating(min), double.CreateTruncating(max));
    }

    public static bool AreWholeOrEqual(ReadOnlySpan<double> values)
    {
        if (!double.IsInteger(values[0]))
        {
            return !MemoryMarshal.Cast<double, long>(values).ContainsAnyExcept(BitConverter.DoubleToInt64Bits(values[0]));
        }

        int i = 0;
        for (; i <= values.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            var next = Vector.LoadUnsafe(in values[i]);
            if (Vector.Floor(next) != next)
            {
                return false;
            }
        }

        while (i < values.Length && double.IsInteger(values[i]))
        {
            i++;
        }

        return i == values.Length;
    }

    /// <summary>result = a · b + c, where an operand of one element stands for a constant.</summary>
    public static void MultiplyAdd(ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> result)
    {
        int i = 0;
        for (; i <= result.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            ((Load(a, i) * Load(b, i)) + Load(c, i)).StoreUnsafe(ref result[i]);
        }

        for (; i < result.Length; i++)
        {
            result[i] = (a[a.Length == 1 ? 0 : i] * b[b.Length == 1 ? 0 : i]) + c[c.Length == 1 ? 0 : i];
        }
    }

    /// <summary>
    /// Rounds to multiples of step / fineness, where both are powers of two and a fineness of one element is a constant.
    /// </summary>
    public static void Round(ReadOnlySpan<double> values, double step, ReadOnlySpan<double> fineness, Span<double> result)
    {
        int i = 0;
        double perStep = 1 / step;
        for (; i <= result.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            var scale = Load(fineness, i) * perStep;
            (Vector.Round(Load(values, i) * scale) / scale).StoreUnsafe(ref result[i]);
        }

        for (; i < result.Length; i++)
        {
            double scale = fineness[fineness.Length == 1 ? 0 : i] * perStep;
            result[i] = Math.Round(values[i] * scale) / scale;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Load(ReadOnlySpan<double> values, int index) =>
        values.Length == 1 ? new Vector<double>(values[0]) : Vector.LoadUnsafe(in values[index]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<long> ToByteRange(ReadOnlySpan<double> values, int index) =>
        (Vector.ClampNative(Vector.LoadUnsafe(in values[index]), Vector<double>.Zero, new Vector<double>(255))
            + new Vector<double>(Shifter))
        .As<double, long>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> LoadInts<T>(ref T source)
    {
        if (typeof(T) == typeof(int))
        {
            return Vector.LoadUnsafe(ref Unsafe.As<T, int>(ref source));
        }

        ref double reals = ref Unsafe.As<T, double>(ref source);
        var low = Vector.LoadUnsafe(ref reals) + new Vector<double>(Shifter);
        var high = Vector.LoadUnsafe(ref reals, (nuint)Vector<double>.Count) + new Vector<double>(Shifter);
        return Vector.Narrow(low.As<double, long>(), high.As<double, long>());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StoreInts<T>(Vector<int> values, ref T target)
    {
        if (typeof(T) == typeof(int))
        {
            values.StoreUnsafe(ref Unsafe.As<T, int>(ref target));
            return;
        }

        var shifter = new Vector<double>(Shifter);
        ref double reals = ref Unsafe.As<T, double>(ref target);
        ((Vector.WidenLower(values) + shifter.As<double, long>()).As<long, double>() - shifter).StoreUnsafe(ref reals);
        ((Vector.WidenUpper(values) + shifter.As<double, long>()).As<long, double>() - shifter)
            .StoreUnsafe(ref reals, (nuint)Vector<double>.Count);
    }
}
