using System.Numerics;
using System.Runtime.InteropServices;

namespace TileEngine.Formats.Reading.Pixels;

/// <summary>
/// Finds the samples that are missing by nodata, NaN, a colour key or a mask. A pixel that lacks them all is empty, and one that
/// lacks some has gaps. A NaN keeps its bits, and a block that lacks nothing gets neither coverage nor flags.
/// </summary>
internal static class EmptyPixels
{
    /// <summary>Float nodata goes through text with as few as six digits, so GDAL too matches it only this closely.</summary>
    private const double Tolerance = 4.8e-7;

    /// <param name="raster">Takes the result.</param>
    /// <param name="noData">One value for all the bands, or one for each.</param>
    /// <param name="mayEmpty">False where alpha or a mask decides which pixels are empty, and nodata only their gaps.</param>
    public static void ApplyNoData(Raster raster, double?[] noData, bool mayEmpty = true)
    {
        raster.Type.Dispatch(new NoDataPass(raster, noData, mayEmpty));
        raster.EmptyWholeGaps();
    }

    /// <param name="raster">Takes the result.</param>
    /// <param name="mask">Interleaved, and 0 for what is missing.</param>
    /// <param name="channels">Unless there is one for each band, a pixel is empty where all are 0, and has no gaps.</param>
    public static void ApplyMask(Raster raster, ReadOnlySpan<byte> mask, int channels)
    {
        MarkRuns(raster, mask, channels, (byte)0, mayEmpty: true, hasGaps: channels == raster.Bands);
        raster.EmptyWholeGaps();
    }

    public static void ApplyKey(Raster raster, double[] key)
    {
        if (key.Length == raster.Bands && key.All(value => raster.Type.CanHold(value)))
        {
            raster.Type.Dispatch(new KeyPass(raster, key));
        }
    }

    /// <summary>Vector searches find the marker's runs. Whole pixels within a run are empty, and its ends are gaps.</summary>
    private static void MarkRuns<T>(Raster raster, ReadOnlySpan<T> samples, int bands, T marker, bool mayEmpty, bool hasGaps)
        where T : IEquatable<T>
    {
        for (int end = 0, skipped; (skipped = samples[end..].IndexOf(marker)) >= 0;)
        {
            int start = end + skipped, length = samples[start..].IndexOfAnyExcept(marker);
            end = length < 0 ? samples.Length : start + length;
            int first = (start + bands - 1) / bands, last = end / bands;
            if (first < last && mayEmpty)
            {
                raster.EnsureCoverage()[first..last].Clear();
            }

            if (hasGaps && (start % bands != 0 || end % bands != 0))
            {
                raster.EnsureGaps()[start..Math.Min(end, first * bands)].Fill(true);
                raster.Gaps[Math.Max(start, last * bands)..end].Fill(true);
            }
        }
    }

    /// <summary>The samples that count as a nodata value; none if there is no such value.</summary>
    private static (T Low, T High) RangeOf<T>(SampleType type, double? noData) where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        if (type.MarkerFor(noData) is not { } value || double.IsNaN(value))
        {
            return (T.One, T.Zero);
        }

        bool isLargestSingle = Math.Abs(value) is >= ExtremeSamples.MagnitudeMin and < ExtremeSamples.MagnitudeMin * 1.001;
        double margin = !type.IsFloat() || double.IsInfinity(value) ? 0 : Math.Abs(value) * (isLargestSingle ? 1e-3 : Tolerance);
        return (Within(value - margin), Within(value + margin));

        T Within(double end) => SampleTypes.Nearest<T>(margin == 0 ? end : Math.Clamp(end, double.MinValue, double.MaxValue));
    }

    private static bool AnyMissing<T>(ReadOnlySpan<T> samples, T low, T high) where T : unmanaged, INumber<T>
    {
        var vectors = MemoryMarshal.Cast<T, Vector<T>>(samples);
        foreach (var values in vectors)
        {
            var clear = Vector.LessThan(values, new Vector<T>(low)) | Vector.GreaterThan(values, new Vector<T>(high));
            if (Vector.AsVectorByte(clear) != Vector<byte>.AllBitsSet)
            {
                return true;
            }
        }

        foreach (T value in samples[(vectors.Length * Vector<T>.Count)..])
        {
            if (!(value < low || value > high))
            {
                return true;
            }
        }

        return false;
    }

    private readonly struct NoDataPass(Raster raster, double?[] noData, bool mayEmpty) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var type = raster.Type;
            var ranges = Array.ConvertAll(noData, value => RangeOf<T>(type, value));
            if (ranges is [var (low, high)] && !type.IsFloat())
            {
                if (low == high)
                {
                    MarkRuns(raster, raster.Samples<T>(), raster.Bands, low, mayEmpty, hasGaps: true);
                }
            }
            else if (ranges.Length > 1 || AnyMissing(raster.Samples<T>(), ranges[0].Low, ranges[0].High))
            {
                MarkEach(ranges);
            }
        }

        private void MarkEach<T>((T Low, T High)[] ranges) where T : unmanaged, INumber<T>
        {
            var samples = raster.Samples<T>();
            var gaps = raster.EnsureGaps();
            for (int at = 0, bands = raster.Bands; at < samples.Length; at += bands)
            {
                int marked = 0;
                for (int band = 0; band < bands; band++)
                {
                    var (low, high) = ranges[ranges.Length == 1 ? 0 : band];
                    marked += samples[at + band] >= low && samples[at + band] <= high ? 1 : 0;
                    gaps[at + band] |= !(samples[at + band] < low || samples[at + band] > high);
                }

                if (marked == bands && mayEmpty)
                {
                    // A float's marker is often vast, and would send the whole block down the slow paths for extremes.
                    samples.Slice(at, bands).Clear();
                }
                else if (marked == bands)
                {
                    gaps.Slice(at, bands).Clear();
                }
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
