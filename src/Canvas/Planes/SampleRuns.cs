using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace TileEngine.Canvas.Planes;

/// <summary>Turns short runs of a plane into samples of a raster's type, and interleaves them.</summary>
internal static class SampleRuns
{
    /// <summary>A few runs of doubles fit the processor's first cache.</summary>
    public const int LengthMax = 512;

    /// <summary>So many bands are interleaved with vectors.</summary>
    public const int BandsMax = 4;

    private const int VectorBytes = 16;

    /// <summary>By sample size and bands: for each vector of pixels, which bytes it takes from each band's vector.</summary>
    private static readonly byte[]?[,] Picks = new byte[sizeof(double) + 1, BandsMax + 1][];

    /// <summary>The scalar twin of the conversions. Bytes round ties to even, so that means of them do not drift.</summary>
    public static T Nearest<T>(double value) where T : unmanaged, INumber<T>, IMinMaxValue<T> =>
        SampleTypes.Nearest<T>(typeof(T) == typeof(byte) ? Math.Round(value) : value);

    [SkipLocalsInit]
    public static void Convert<T>(Plane plane, int start, Span<T> samples) where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        if (typeof(T) == typeof(byte) && plane.Samples is short[] shorts)
        {
            Clamp(shorts.AsSpan(start, samples.Length), MemoryMarshal.AsBytes(samples));
        }
        else if (Unsafe.SizeOf<T>() <= sizeof(short) && plane.Samples is int[] ints)
        {
            Clamp<T>(ints.AsSpan(start, samples.Length), samples);
        }
        else
        {
            Convert(plane.Run(start, stackalloc double[samples.Length]), samples);
        }
    }

    [SkipLocalsInit]
    public static void Convert<T>(ReadOnlySpan<double> values, Span<T> samples) where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        int done = 0;
        if (typeof(T) == typeof(float))
        {
            done = NarrowOrdinary(values, MemoryMarshal.Cast<T, float>(samples));
        }
        else if (Unsafe.SizeOf<T>() <= sizeof(short))
        {
            Span<int> whole = stackalloc int[values.Length];
            done = Round<T>(values, whole);
            Clamp<T>(whole[..done], samples);
        }

        for (int i = done; i < values.Length; i++)
        {
            samples[i] = Nearest<T>(values[i]);
        }
    }

    /// <summary>Whether the pixels are whole numbers, and each is opaque or empty, as beside the edge of a scene.</summary>
    public static bool CanMask<T>(PixelPlanes pixels) =>
        Unsafe.SizeOf<T>() <= sizeof(short) && pixels.Samples is null && !pixels.Planes.IsWide(pixels.Bands)
        && Array.TrueForAll(pixels.Planes, plane => plane.IsWhole) && pixels.Planes[^1].Range() is (0, 1);

    /// <summary>Converts a plane where a mask is 1, and gives 0 elsewhere.</summary>
    [SkipLocalsInit]
    public static void Mask<T>(Plane plane, Plane mask, int start, Span<T> samples)
        where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        Span<int> values = stackalloc int[LengthMax], shown = stackalloc int[LengthMax];
        plane.CopyTo(start, values[..samples.Length]);
        mask.CopyTo(start, shown[..samples.Length]);
        Span<Vector<int>> to = MemoryMarshal.Cast<int, Vector<int>>(values), from = MemoryMarshal.Cast<int, Vector<int>>(shown);
        for (int i = 0; i < to.Length; i++)
        {
            to[i] &= -from[i];
        }

        Clamp<T>(values[..samples.Length], samples);
    }

    /// <param name="runs">One for each band, <see cref="LengthMax"/> apart; room for <see cref="BandsMax"/>.</param>
    /// <param name="bands">Up to <see cref="BandsMax"/>.</param>
    /// <param name="pixels">Gets them.</param>
    public static void Interleave<T>(ReadOnlySpan<T> runs, int bands, Span<T> pixels) where T : unmanaged
    {
        int size = Unsafe.SizeOf<T>(), count = pixels.Length / bands, apart = LengthMax * size / VectorBytes;
        int vectors = Vector128.IsHardwareAccelerated ? count * size / VectorBytes : 0;
        ref var from = ref MemoryMarshal.GetReference(MemoryMarshal.Cast<T, Vector128<byte>>(runs[..(BandsMax * LengthMax)]));
        var picks = MemoryMarshal.Cast<byte, Vector128<byte>>(Picks[size, bands] ??= FindPicks(size, bands));
        for (int part = 0; part < bands; part++)
        {
            Vector128<byte> a = picks[4 * part], b = picks[(4 * part) + 1], c = picks[(4 * part) + 2], d = picks[(4 * part) + 3];
            ref var to = ref Unsafe.Add(ref Unsafe.As<T, Vector128<byte>>(ref MemoryMarshal.GetReference(pixels)), part);
            for (nint i = 0; i < vectors; i++)
            {
                ref var first = ref Unsafe.Add(ref from, i);
                Unsafe.Add(ref to, i * bands) = first.Pick(a)
                    | Unsafe.Add(ref first, apart).Pick(b)
                    | Unsafe.Add(ref first, 2 * apart).Pick(c)
                    | Unsafe.Add(ref first, 3 * apart).Pick(d);
            }
        }

        for (int band = 0, done = vectors * VectorBytes / size; band < bands && done < count; band++)
        {
            Spread(runs.Slice((band * LengthMax) + done, count - done), bands, pixels[((done * bands) + band)..]);
        }
    }

    /// <summary>Sets every <paramref name="stride"/>th sample.</summary>
    public static void Spread<T>(ReadOnlySpan<T> run, int stride, Span<T> samples)
    {
        for (int i = 0, at = 0; i < run.Length; i++, at += stride)
        {
            samples[at] = run[i];
        }
    }

    private static byte[] FindPicks(int size, int bands)
    {
        byte[] picks = new byte[bands * BandsMax * VectorBytes];
        Array.Fill(picks, byte.MaxValue);
        for (int at = 0; at < bands * VectorBytes; at++)
        {
            var (pixel, band) = Math.DivRem(at / size, bands);
            int vector = (at / VectorBytes * BandsMax) + band;
            picks[(vector * VectorBytes) + (at % VectorBytes)] = (byte)((pixel * size) + (at % size));
        }

        return picks;
    }

    private static void Clamp(ReadOnlySpan<short> values, Span<byte> samples)
    {
        var from = MemoryMarshal.Cast<short, Vector<short>>(values);
        var to = MemoryMarshal.Cast<byte, Vector<byte>>(samples);
        for (int i = 0; i < to.Length; i++)
        {
            to[i] = Vector.Narrow(Clamped(from[2 * i]), Clamped(from[(2 * i) + 1]));
        }

        for (int i = to.Length * Vector<byte>.Count; i < samples.Length; i++)
        {
            samples[i] = byte.CreateSaturating(values[i]);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector<ushort> Clamped(Vector<short> next) =>
            Vector.Min(Vector.Max(next, Vector<short>.Zero), new Vector<short>(byte.MaxValue)).As<short, ushort>();
    }

    /// <summary>For types of 8 and 16 bits.</summary>
    private static void Clamp<T>(ReadOnlySpan<int> values, Span<T> samples) where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        var from = MemoryMarshal.Cast<int, Vector<int>>(values);
        var to = MemoryMarshal.Cast<T, Vector<short>>(samples[..values.Length]);
        Vector<int> least = new(int.CreateTruncating(T.MinValue)), most = new(int.CreateTruncating(T.MaxValue));
        for (int i = 0; i < to.Length; i++)
        {
            to[i] = Unsafe.SizeOf<T>() == sizeof(short)
                ? Pair(from, 2 * i, least, most)
                : Vector.Narrow(Pair(from, 4 * i, least, most), Pair(from, (4 * i) + 2, least, most)).As<sbyte, short>();
        }

        for (int i = to.Length * Vector<T>.Count; i < values.Length; i++)
        {
            samples[i] = T.CreateSaturating(values[i]);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector<short> Pair(ReadOnlySpan<Vector<int>> from, int at, Vector<int> least, Vector<int> most) =>
            Vector.Narrow(Vector.Min(Vector.Max(from[at], least), most), Vector.Min(Vector.Max(from[at + 1], least), most));
    }

    /// <summary>Rounds whole vectors for a type of up to 16 bits, and says how many values that was.</summary>
    private static int Round<T>(ReadOnlySpan<double> values, Span<int> whole)
    {
        var from = MemoryMarshal.Cast<double, Vector<double>>(values);
        var to = MemoryMarshal.Cast<int, Vector<int>>(whole);
        for (int i = 0; i < to.Length; i++)
        {
            to[i] = Numbers.ToInts(Tamed(from[2 * i]), Tamed(from[(2 * i) + 1]));
        }

        return to.Length * Vector<int>.Count;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector<double> Tamed(Vector<double> next)
        {
            next = Quick.Clamp(next & Vector.Equals(next, next).As<long, double>(), new(-1e6), new(1e6));
            return typeof(T) == typeof(byte) ? next : Vector.Floor(next + new Vector<double>(0.5));
        }
    }

    /// <summary>Stops before a NaN or a value past the range, whose bits need care, and says how far it came.</summary>
    private static int NarrowOrdinary(ReadOnlySpan<double> values, Span<float> samples)
    {
        var from = MemoryMarshal.Cast<double, Vector<double>>(values);
        var to = MemoryMarshal.Cast<float, Vector<float>>(samples);
        int i = 0;
        for (; i < to.Length; i++)
        {
            to[i] = Vector.Narrow(from[2 * i], from[(2 * i) + 1]);
            if (!Vector.LessThanAll(Vector.Abs(to[i]), new Vector<float>(float.MaxValue)))
            {
                break;
            }
        }

        return i * Vector<float>.Count;
    }
}
