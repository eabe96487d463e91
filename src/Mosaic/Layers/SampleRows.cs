using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Layers;

/// <summary>Turns rows of samples into floats, and adds float changes to them.</summary>
internal static class SampleRows
{
    /// <summary>Past this a sample is taken for a fill value or an infinity, and has no say in a blend.</summary>
    public const float MagnitudeMax = 1e30f;

    /// <summary>Where the run of equal values that starts at an index ends.</summary>
    public static int EndOfRun(ReadOnlySpan<int> row, int start) =>
        row[start..].IndexOfAnyExcept(row[start]) is > 0 and int length ? start + length : row.Length;

    /// <summary>Compares bits, since the search among floats is not vectorised.</summary>
    public static int EndOfRun(ReadOnlySpan<float> row, int start) => EndOfRun(MemoryMarshal.Cast<float, int>(row), start);

    public static void ToFloats(ReadOnlySpan<byte> bytes, SampleType type, Span<float> values)
    {
        var target = RowMath.Vectors(values);
        int filled = 0;
        if (type == SampleType.UInt8)
        {
            foreach (var vector in RowMath.Vectors(bytes))
            {
                Vector.Widen(vector, out var low, out var high);
                Widen(low, target, ref filled);
                Widen(high, target, ref filled);
            }
        }
        else if (type == SampleType.UInt16)
        {
            foreach (var vector in MemoryMarshal.Cast<byte, Vector<ushort>>(bytes))
            {
                Widen(vector, target, ref filled);
            }
        }

        int done = filled * Vector<float>.Count;
        if (done < values.Length)
        {
            type.Dispatch(new Converting(bytes[(done * type.Size())..], values[done..]));
        }
    }

    /// <summary>
    /// Writes each sample plus its change: rounded, clamped, and kept off the nodata value unless it was that before.
    /// A change of zero keeps every bit. <paramref name="values"/> are the samples as floats.
    /// </summary>
    public static void AddChanges(
        ReadOnlySpan<byte> source, ReadOnlySpan<float> values, ReadOnlySpan<float> changes, SampleType type, double? noData,
        Span<byte> target)
    {
        ReadOnlySpan<Vector<float>> from = RowMath.Vectors(values), by = RowMath.Vectors(changes);
        var avoided = new Vector<int>(noData is { } value && value == (int)value ? (int)value : -1);
        var top = new Vector<float>((float)type.MaxValue());
        int used = 0;
        if (type == SampleType.UInt8)
        {
            foreach (ref var vector in RowMath.Vectors(target))
            {
                vector = Vector.Narrow(Change(from, by, ref used, top, avoided), Change(from, by, ref used, top, avoided));
            }
        }
        else if (type == SampleType.UInt16)
        {
            foreach (ref var vector in MemoryMarshal.Cast<byte, Vector<ushort>>(target))
            {
                vector = Change(from, by, ref used, top, avoided);
            }
        }

        int done = used * Vector<float>.Count, skipped = done * type.Size();
        if (done < changes.Length)
        {
            type.Dispatch(new Changing(source[skipped..], changes[done..], noData ?? double.NaN, target[skipped..]));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Widen(Vector<ushort> samples, Span<Vector<float>> target, ref int filled)
    {
        Vector.Widen(samples, out var low, out var high);
        target[filled++] = Vector.ConvertToSingle(Vector.AsVectorInt32(low));
        target[filled++] = Vector.ConvertToSingle(Vector.AsVectorInt32(high));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ushort> Change(
        ReadOnlySpan<Vector<float>> values, ReadOnlySpan<Vector<float>> changes, ref int used, Vector<float> top,
        Vector<int> avoided) =>
        Vector.Narrow(Change(values[used], changes[used++], top, avoided), Change(values[used], changes[used++], top, avoided));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Change(Vector<float> value, Vector<float> change, Vector<float> top, Vector<int> avoided)
    {
        var sum = value + Vector.Floor(change + new Vector<float>(0.5f));
        var after = Quick.ToInt32(Quick.Min(Quick.Max(sum, Vector<float>.Zero), top));
        var back = Vector.Clamp(Quick.ToInt32(value) - after, -Vector<int>.One, Vector<int>.One);
        return Vector.AsVectorUInt32(after + (back & Vector.Equals(after, avoided)));
    }

    private readonly ref struct Converting(ReadOnlySpan<byte> bytes, Span<float> values) : ISampleAction
    {
        private readonly ReadOnlySpan<byte> bytes = bytes;
        private readonly Span<float> values = values;

        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var samples = MemoryMarshal.Cast<byte, T>(bytes);
            for (int i = 0; i < values.Length; i++)
            {
                float value = float.CreateTruncating(samples[i]);
                values[i] = Math.Abs(value) < MagnitudeMax ? value : float.NaN;
            }
        }
    }

    private readonly ref struct Changing(ReadOnlySpan<byte> source, ReadOnlySpan<float> changes, double noData, Span<byte> target)
        : ISampleAction
    {
        private readonly ReadOnlySpan<byte> source = source;
        private readonly ReadOnlySpan<float> changes = changes;
        private readonly Span<byte> target = target;

        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var before = MemoryMarshal.Cast<byte, T>(source);
            var after = MemoryMarshal.Cast<byte, T>(target);
            bool isFloat = typeof(T) == typeof(float) || typeof(T) == typeof(double);
            double avoided = typeof(T) == typeof(float) ? (float)noData : noData;
            for (int i = 0; i < changes.Length; i++)
            {
                // Rounded as the vector path rounds, so that it does not matter where a row's tail begins.
                float change = isFloat ? changes[i] : MathF.Floor(changes[i] + 0.5f);
                double value = double.CreateTruncating(before[i]);
                after[i] = change == 0 || float.IsNaN(change) ? before[i] : SampleTypes.Nearest<T>(value + change);
                if (double.CreateTruncating(after[i]) == avoided && value != avoided)
                {
                    double beside = isFloat ? Next<T>(avoided, value > avoided) : avoided + Math.Sign(value - avoided);
                    after[i] = T.CreateTruncating(beside);
                }
            }
        }

        private static double Next<T>(double value, bool up) => typeof(T) == typeof(float)
            ? (up ? MathF.BitIncrement((float)value) : MathF.BitDecrement((float)value))
            : (up ? Math.BitIncrement(value) : Math.BitDecrement(value));
    }
}
