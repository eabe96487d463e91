using System.Numerics;
using System.Runtime.InteropServices;

namespace TileEngine.Canvas.Planes;

/// <summary>Turns pixels into planes: each band times the coverage, then the coverage itself.</summary>
internal sealed class Premultiplier(Action<string> warn)
{
    /// <summary>Coverage is kept in multiples of this.</summary>
    public const double AlphaStep = 1.0 / (1 << 22);

    private const double SuspectMagnitude = 1e30;
    private const double MagnitudeMax = 1e250;
    private int warnedOfGaps, warnedOfMagnitude;

    public Plane[] ToPlanes(Raster raster)
    {
        int length = raster.Width * raster.Height;
        var alpha = raster.IsOpaque ? Plane.One : Alpha(raster);
        var planes = new Plane[raster.Bands + 1];
        if (raster.Type == SampleType.UInt8)
        {
            for (int band = 0; band < raster.Bands; band++)
            {
                short[] samples = Plane.Allocate<short>(length);
                ByteBands.Extract(raster.Bytes, raster.Bands, band, samples);
                short[]? zeroOrOne = alpha.Samples as short[];
                Mask(samples, zeroOrOne);
                planes[band] = new Plane(samples, raster.Width).Times(zeroOrOne is null ? alpha : Plane.One);
            }
        }
        else
        {
            var bands = new double[raster.Bands][];
            for (int band = 0; band < bands.Length; band++)
            {
                raster.Read(band, raster.Bands, bands[band] = Plane.Allocate<double>(length));
            }

            alpha = raster.Type.IsFloat() ? RemoveNonNumbers(bands, alpha, raster.Width) : alpha;
            for (int band = 0; band < bands.Length; band++)
            {
                planes[band] = new Plane(bands[band], raster.Width).Times(alpha).Simplified();
                CheckMagnitude(raster.Type.IsFloat() ? planes[band].Magnitude() : 0);
            }
        }

        planes[^1] = alpha;
        return planes;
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

    /// <summary>
    /// A NaN or an infinity would spread through every mean above it. It becomes 0; a pixel of nothing else is empty.
    /// </summary>
    private Plane RemoveNonNumbers(double[][] bands, Plane alpha, int width)
    {
        int[]? missing = null;
        foreach (double[] samples in bands)
        {
            for (int i = 0; i < samples.Length; i++)
            {
                if (!double.IsFinite(samples[i]))
                {
                    (missing ??= new int[samples.Length])[i]++;
                    samples[i] = 0;
                }
            }
        }

        return missing is null ? alpha : PlaneMath.Combine(alpha, new Plane(missing, width), (coverage, count) =>
        {
            if (coverage > 0 && count > 0 && Interlocked.Exchange(ref warnedOfGaps, 1) == 0)
            {
                warn("some samples are infinite or not a number; they are stored as 0, and a pixel with no other sample is empty");
            }

            return count == bands.Length ? 0 : coverage;
        });
    }

    private void CheckMagnitude(double magnitude)
    {
        if (magnitude > MagnitudeMax)
        {
            throw new TileEngineException(
                FailureKind.BadInput, $"a sample of magnitude {magnitude:g17} is past the limit of {MagnitudeMax:g2}; if it marks gaps, name it as nodata");
        }

        if (magnitude > SuspectMagnitude && Interlocked.Exchange(ref warnedOfMagnitude, 1) == 0)
        {
            warn($"samples reach a magnitude of {magnitude:g9}, and all are kept only to 1e-6 of that; if this value marks gaps, name it as nodata");
        }
    }
}
