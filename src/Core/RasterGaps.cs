using System.Numerics;

namespace TileEngine;

/// <summary>Work on the gaps that single bands of a <see cref="Raster"/> have.</summary>
internal static class RasterGaps
{
    /// <summary>
    /// Puts a marker into every gap, for readers that know no flags: the nodata value if the type can hold it, else NaN or 0.
    /// A gap that holds a NaN keeps it.
    /// </summary>
    public static void MarkGaps(this Raster pixels, double? noData)
    {
        if (!pixels.Gaps.IsEmpty)
        {
            double marker = pixels.Type.MarkerFor(noData) ?? (pixels.Type.IsFloat() ? SampleTypes.PlainNaN : 0);
            pixels.Type.Dispatch(new Marking(pixels, marker));
        }
    }

    /// <summary>Moves covered integers that equal the nodata value by one, so that no reader takes them for gaps.</summary>
    public static void AvoidNoData(this Raster pixels, double? noData)
    {
        if (!pixels.Type.IsFloat() && pixels.Type.MarkerFor(noData) is { } marker)
        {
            pixels.Type.Dispatch(new Avoiding(pixels, marker));
        }
    }

    /// <summary>Reads one band, with NaN wherever it has no data.</summary>
    public static void ReadData(this Raster pixels, int band, Span<double> values)
    {
        pixels.Read(band, pixels.Bands, values);
        var coverage = pixels.Coverage;
        for (int i = 0; i < coverage.Length; i++)
        {
            values[i] = coverage[i] > 0 ? values[i] : double.NaN;
        }

        var gaps = pixels.Gaps;
        for (int i = 0, at = band; at < gaps.Length; i++, at += pixels.Bands)
        {
            values[i] = gaps[at] ? double.NaN : values[i];
        }
    }

    /// <summary>Empties the pixels that have a gap in every band, and drops the flags if no others are set.</summary>
    public static void EmptyWholeGaps(this Raster pixels)
    {
        var gaps = pixels.Gaps;
        for (int at = 0, bands = pixels.Bands; gaps[at..].IndexOf(true) is >= 0 and var skipped;)
        {
            int pixel = (at + skipped) / bands;
            var flags = gaps.Slice(pixel * bands, bands);
            if (!flags.Contains(false) || (!pixels.Coverage.IsEmpty && pixels.Coverage[pixel] == 0))
            {
                flags.Clear();
                pixels.EnsureCoverage()[pixel] = 0;
            }

            at = (pixel + 1) * bands;
        }

        if (!pixels.HasGaps)
        {
            pixels.DropGaps();
        }
    }

    private readonly struct Avoiding(Raster pixels, double marker) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var samples = pixels.Samples<T>();
            var coverage = pixels.Coverage;
            T value = SampleTypes.Nearest<T>(marker), other = value == T.MaxValue ? value - T.One : value + T.One;
            if (coverage.IsEmpty)
            {
                samples.Replace(value, other);
            }

            for (int start = 0, end; coverage[start..].IndexOfAnyExcept(0) is >= 0 and var skipped; start = end)
            {
                start += skipped;
                end = coverage[start..].IndexOf(0) is >= 0 and var length ? start + length : coverage.Length;
                samples[(start * pixels.Bands)..(end * pixels.Bands)].Replace(value, other);
            }
        }
    }

    private readonly struct Marking(Raster pixels, double marker) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var samples = pixels.Samples<T>();
            var gaps = pixels.Gaps;
            T value = SampleTypes.Nearest<T>(marker);
            for (int i = 0; i < gaps.Length; i++)
            {
                if (gaps[i] && !T.IsNaN(samples[i]))
                {
                    samples[i] = value;
                }
            }
        }
    }
}
