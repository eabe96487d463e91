using System.Numerics;
using System.Runtime.InteropServices;

namespace TileEngine.Formats.Reading.Pixels;

/// <summary>Finds the pixels that are empty by nodata, NaN, a colour key or a mask. An opaque block gets no coverage.</summary>
internal static class EmptyPixels
{
    /// <summary>Float nodata goes through text with as few as six digits, so GDAL too matches it only this closely.</summary>
    private const double Tolerance = 4.8e-7;

    private const double FloatEdge = 3.4e38;

    public static bool CanHold(SampleType type, double value) =>
        type.IsFloat() || (double.IsInteger(value) && value >= type.MinValue() && value <= type.MaxValue());

    /// <summary>Empties pixels whose bands are all nodata or not finite, and leaves no sample that is not finite.</summary>
    public static void ApplyNoData(Raster raster, double? noData) => raster.Type.Dispatch(new NoDataPass(raster, noData));

    public static void ApplyMask(Raster raster, ReadOnlySpan<byte> mask) => EmptyRuns(raster, mask, 1, (byte)0);

    public static void ApplyKey(Raster raster, double[] key)
    {
        if (key.Length == raster.Bands && key.All(value => CanHold(raster.Type, value)))
        {
            raster.Type.Dispatch(new KeyPass(raster, key));
        }
    }

    /// <summary>An empty pixel lies inside a run of the marking value, and vector searches find the runs.</summary>
    private static void EmptyRuns<T>(Raster raster, ReadOnlySpan<T> samples, int bands, T marker) where T : IEquatable<T>
    {
        for (int at = 0, skipped; (skipped = samples[at..].IndexOf(marker)) >= 0;)
        {
            int start = at + skipped, length = samples[start..].IndexOfAnyExcept(marker);
            at = length < 0 ? samples.Length : start + length;
            if (at - start >= bands && (start + bands - 1) / bands is var first && first < at / bands)
            {
                raster.EnsureCoverage()[first..(at / bands)].Clear();
            }
        }
    }

    private static void EmptyFloats<T>(Raster raster, double noData) where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        double margin = Math.Abs(noData) is >= FloatEdge and < FloatEdge * 1.001 ? 1e-3 : Tolerance;
        T low = T.CreateSaturating(noData - (Math.Abs(noData) * margin)),
            high = T.CreateSaturating(noData + (Math.Abs(noData) * margin));
        var samples = raster.Samples<T>();
        if (!AnyMissing(samples, low, high))
        {
            return;
        }

        for (int pixel = 0, bands = raster.Bands; pixel * bands < samples.Length; pixel++)
        {
            var values = samples.Slice(pixel * bands, bands);
            bool empty = true;
            foreach (ref T value in values)
            {
                empty &= IsMissing(value, low, high);
                value = T.IsFinite(value) ? value : T.Zero;
            }

            if (empty)
            {
                values.Clear();
                raster.EnsureCoverage()[pixel] = 0;
            }
        }
    }

    private static bool IsMissing<T>(T value, T low, T high) where T : INumber<T> =>
        !T.IsFinite(value) || (value >= low && value <= high);

    private static bool AnyMissing<T>(Span<T> samples, T low, T high) where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        var vectors = MemoryMarshal.Cast<T, Vector<T>>(samples);
        foreach (var values in vectors)
        {
            var marked = Vector.GreaterThanOrEqual(values, new Vector<T>(low)) & Vector.LessThanOrEqual(values, new Vector<T>(high));
            if (!Vector.LessThanOrEqualAll(Vector.Abs(values), new Vector<T>(T.MaxValue)) ||
                Vector.AsVectorByte(marked) != Vector<byte>.Zero)
            {
                return true;
            }
        }

        foreach (T value in samples[(vectors.Length * Vector<T>.Count)..])
        {
            if (IsMissing(value, low, high))
            {
                return true;
            }
        }

        return false;
    }

    private readonly struct NoDataPass(Raster raster, double? noData) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            if (raster.Type.IsFloat())
            {
                EmptyFloats<T>(raster, noData ?? double.NaN);
            }
            else if (noData is { } value && CanHold(raster.Type, value))
            {
                EmptyRuns(raster, raster.Samples<T>(), raster.Bands, T.CreateTruncating(value));
            }
        }
    }

    private readonly struct KeyPass(Raster raster, double[] key) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            T[] colour = Array.ConvertAll(key, T.CreateTruncating);
            var samples = raster.Samples<T>();
            for (int pixel = 0, at = 0; at < samples.Length; pixel++, at += colour.Length)
            {
                if (samples[at] == colour[0] && samples.Slice(at, colour.Length).SequenceEqual(colour))
                {
                    raster.EnsureCoverage()[pixel] = 0;
                }
            }
        }
    }
}
