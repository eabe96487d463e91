using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TileEngine.Canvas.Planes;

/// <summary>Vector loops over spans. None fuses a multiply with an add, so every processor gives the same bits.</summary>
internal static class Numbers
{
    /// <summary>Adding this to a double of small magnitude leaves the nearest whole number in its low bits.</summary>
    private const double Shifter = 6755399441055744;

    private static bool HasAvx => Avx.IsSupported && Vector<double>.Count == 4;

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
        ref double from = ref MemoryMarshal.GetReference(values);
        for (; i <= values.Length - (4 * lanes); i += 4 * lanes)
        {
            ref var next = ref Unsafe.As<double, Vector<double>>(ref Unsafe.Add(ref from, i));
            var low = ToInts(InByteRange(next), InByteRange(Unsafe.Add(ref next, 1)));
            var high = ToInts(InByteRange(Unsafe.Add(ref next, 2)), InByteRange(Unsafe.Add(ref next, 3)));
            Vector.Narrow(low, high).StoreUnsafe(ref result[i]);
        }

        for (; i < values.Length; i++)
        {
            result[i] = (short)Math.Round(Math.Clamp(values[i], 0, 255));
        }
    }

    /// <summary>
    /// Counts whole vectors of values in a unit that is a power of two. False unless the counts give back every bit, and are no
    /// larger than <see cref="Plane.IntMax"/>.
    /// </summary>
    public static bool TryCount(ReadOnlySpan<double> values, double unit, Span<int> counts)
    {
        var from = MemoryMarshal.Cast<double, Vector<double>>(values);
        var to = MemoryMarshal.Cast<int, Vector<int>>(counts[..values.Length]);
        double perUnit = 1 / unit;
        for (int i = 0; i < to.Length; i++)
        {
            Vector<double> first = from[2 * i], second = from[(2 * i) + 1];
            var whole = Vector.Clamp(ToInts(first * perUnit, second * perUnit), new(-Plane.IntMax), new(Plane.IntMax));
            var (low, high) = ToDoubles(to[i] = whole);
            if ((((low * unit) ^ first) | ((high * unit) ^ second)).As<double, long>() != Vector<long>.Zero)
            {
                return false;
            }
        }

        return true;
    }

    public static (double Min, double Max) Range<T>(ReadOnlySpan<T> values) where T : unmanaged, INumber<T>
    {
        Vector<T> lows = new(values[0]), highs = lows;
        int i = 0;
        for (; i <= values.Length - Vector<T>.Count; i += Vector<T>.Count)
        {
            var next = Vector.LoadUnsafe(in values[i]);
            (lows, highs) = (Quick.Min(lows, next), Quick.Max(highs, next));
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
        Vector<double> onlyA = default, onlyB = default, onlyC = default;
        ref double first = ref Operand(a, result.Length, ref onlyA, out nuint stepA);
        ref double second = ref Operand(b, result.Length, ref onlyB, out nuint stepB);
        ref double third = ref Operand(c, result.Length, ref onlyC, out nuint stepC);
        ref double to = ref MemoryMarshal.GetReference(result);
        int i = 0;
        for (; i <= result.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            nuint at = (uint)i;
            var product = Vector.LoadUnsafe(ref first, at & stepA) * Vector.LoadUnsafe(ref second, at & stepB);
            (product + Vector.LoadUnsafe(ref third, at & stepC)).StoreUnsafe(ref to, at);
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

    /// <summary>The nearest whole numbers, with ties to even, of values that fit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<int> ToInts(Vector<double> low, Vector<double> high)
    {
        if (HasAvx)
        {
            var first = Avx.ConvertToVector128Int32(low.AsVector256());
            return Vector256.Create(first, Avx.ConvertToVector128Int32(high.AsVector256())).AsVector();
        }

        var shifter = new Vector<double>(Shifter);
        return Vector.Narrow((low + shifter).As<double, long>(), (high + shifter).As<double, long>());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector<double> Low, Vector<double> High) ToDoubles(Vector<int> values)
    {
        if (HasAvx)
        {
            return (Avx.ConvertToVector256Double(values.AsVector256().GetLower()).AsVector(),
                Avx.ConvertToVector256Double(values.AsVector256().GetUpper()).AsVector());
        }

        var shifter = new Vector<double>(Shifter);
        return ((Vector.WidenLower(values) + shifter.As<double, long>()).As<long, double>() - shifter,
            (Vector.WidenUpper(values) + shifter.As<double, long>()).As<long, double>() - shifter);
    }

    /// <summary>Where to load an operand from, and a mask for the index that keeps a constant in its place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref double Operand(ReadOnlySpan<double> values, int length, ref Vector<double> room, out nuint mask)
    {
        if (values.Length == 1)
        {
            (room, mask) = (new Vector<double>(values[0]), 0);
            return ref Unsafe.As<Vector<double>, double>(ref room);
        }

        mask = nuint.MaxValue;
        return ref MemoryMarshal.GetReference(values[..length]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Load(ReadOnlySpan<double> values, int index) =>
        values.Length == 1 ? new Vector<double>(values[0]) : Vector.LoadUnsafe(in values[index]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> InByteRange(Vector<double> values) =>
        Quick.Clamp(values, Vector<double>.Zero, new Vector<double>(255));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<int> LoadInts<T>(ref T source)
    {
        if (typeof(T) == typeof(int))
        {
            return Vector.LoadUnsafe(ref Unsafe.As<T, int>(ref source));
        }

        ref double reals = ref Unsafe.As<T, double>(ref source);
        return ToInts(Vector.LoadUnsafe(ref reals), Vector.LoadUnsafe(ref reals, (nuint)Vector<double>.Count));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StoreInts<T>(Vector<int> values, ref T target)
    {
        if (typeof(T) == typeof(int))
        {
            values.StoreUnsafe(ref Unsafe.As<T, int>(ref target));
            return;
        }

        ref var reals = ref Unsafe.As<T, Vector<double>>(ref target);
        (reals, Unsafe.Add(ref reals, 1)) = ToDoubles(values);
    }
}
