using System.Numerics;
using System.Runtime.InteropServices;
using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Samples;

/// <summary>Turns a source's pixels into an image's planes. Thread-safe.</summary>
internal sealed class Premultiplier(ImageFormat format, Action<string> warn)
{
    /// <summary>Coverage is kept in multiples of this.</summary>
    public const double AlphaStep = 1.0 / (1 << 22);

    private int warnedOfMarker;

    public PixelPlanes ToPlanes(Raster raster)
    {
        var alpha = raster.IsOpaque ? Plane.One : Alpha(raster);
        if (raster.Type == SampleType.UInt8 && !raster.HasGaps && !format.KeepsSamples)
        {
            return FromBytes(raster, alpha);
        }

        int bands = raster.Bands;
        Plane[] samples = new Plane[bands], coverages = Plane.Repeat(alpha, bands + 1);
        bool hasGaps = raster.HasGaps;
        for (int band = 0; band < bands; band++)
        {
            double[] values = Plane.Allocate<double>(raster.Width * raster.Height);
            raster.Read(band, bands, values);
            bool isPlain = !raster.Type.IsFloat() || SampleRules.AreAllPlain(values);
            if (!isPlain || hasGaps || !alpha.Is(1))
            {
                coverages[band] = ClearGaps(raster, band, values, alpha);
            }

            if (!isPlain)
            {
                CheckExtremes(values);
            }

            var plane = new Plane(values, raster.Width);
            samples[band] = raster.Type != format.Type && format.KeepsSamples ? SampleRules.Of(format).Round(plane) : plane;
        }

        if (Array.Exists(coverages, own => own != alpha))
        {
            coverages[^1] = coverages[..^1].Aggregate((most, own) => PlaneMath.Combine(most, own, Math.Max));
        }

        var pixels = SampleTiles.Premultiply(samples, coverages);
        return format.KeepsSamples ? pixels : pixels with { Samples = null };
    }

    private static PixelPlanes FromBytes(Raster raster, Plane alpha)
    {
        var planes = Plane.Repeat(alpha, raster.Bands + 1);
        short[]? zeroOrOne = alpha.Samples as short[];
        for (int band = 0; band < raster.Bands; band++)
        {
            short[] samples = Plane.Allocate<short>(raster.Width * raster.Height);
            ByteBands.Extract(raster.Bytes, raster.Bands, band, samples);
            Mask(samples, zeroOrOne);
            planes[band] = new Plane(samples, raster.Width).Times(zeroOrOne is null ? alpha : Plane.One);
        }

        return new PixelPlanes(raster.Bands, planes);
    }

    private static Plane Alpha(Raster raster)
    {
        var coverage = raster.Coverage;
        short[] mask = Plane.Allocate<short>(coverage.Length);
        if (TryReadMask(coverage, mask))
        {
            return new Plane(mask, raster.Width).Simplified();
        }

        double[] alpha = Plane.Allocate<double>(coverage.Length);
        for (int i = 0; i < alpha.Length; i++)
        {
            alpha[i] = coverage[i] >= 1 ? 1 : coverage[i] > 0 ? Math.Round(coverage[i] / AlphaStep) * AlphaStep : 0;
        }

        return new Plane(alpha, raster.Width).Simplified();
    }

    /// <summary>False unless every coverage is 0 or 1, as at the edge of most scenes.</summary>
    private static bool TryReadMask(ReadOnlySpan<float> coverage, Span<short> mask)
    {
        for (int start = 0, length; start < coverage.Length; start += length)
        {
            if (coverage[start] is not (0 or 1))
            {
                return false;
            }

            var rest = MemoryMarshal.Cast<float, int>(coverage[start..]);
            length = rest.IndexOfAnyExcept(rest[0]) is var end and > 0 ? end : rest.Length;
            mask.Slice(start, length).Fill((short)coverage[start]);
        }

        return true;
    }

    private static void Mask(Span<short> samples, ReadOnlySpan<short> zeroOrOne)
    {
        int i = 0;
        for (; i <= zeroOrOne.Length - Vector<short>.Count; i += Vector<short>.Count)
        {
            (Vector.LoadUnsafe(ref samples[i]) * Vector.LoadUnsafe(in zeroOrOne[i])).StoreUnsafe(ref samples[i]);
        }

        for (; i < zeroOrOne.Length; i++)
        {
            samples[i] *= zeroOrOne[i];
        }
    }

    /// <summary>Sets a band to 0 wherever it has no data, unless it holds a NaN there. Returns the band's own coverage.</summary>
    private static Plane ClearGaps(Raster raster, int band, double[] values, Plane alpha)
    {
        var gaps = raster.Gaps;
        var coverage = raster.Coverage;
        short[]? present = null;
        for (int i = 0, at = band, bands = raster.Bands; i < values.Length; i++, at += bands)
        {
            bool isEmpty = !coverage.IsEmpty && !(coverage[i] > 0), isNaN = double.IsNaN(values[i]);
            bool isGap = !isEmpty && (isNaN || (!gaps.IsEmpty && gaps[at]));
            if ((isEmpty || isGap) && !isNaN)
            {
                values[i] = 0;
            }

            if (isGap)
            {
                present ??= Plane.One.As<short>(values.Length);
                present[i] = 0;
            }
        }

        return present is null ? alpha : alpha.Times(new Plane(present, raster.Width)).Simplified();
    }

    /// <summary>An image of integers takes the end of its range in place of an extreme sample.</summary>
    private void CheckExtremes(double[] values)
    {
        foreach (ref double value in values.AsSpan())
        {
            if (!value.IsExtreme())
            {
                continue;
            }

            if (!format.Type.IsFloat())
            {
                value = Math.Clamp(value, format.Type.MinValue(), format.Type.MaxValue());
            }
            else if (double.IsFinite(value) && warnedOfMarker == 0 && Interlocked.Exchange(ref warnedOfMarker, 1) == 0)
            {
                warn($"a sample of {value:g9} is kept as data, but left out of means; if it marks gaps, name it as nodata");
            }
        }
    }
}
