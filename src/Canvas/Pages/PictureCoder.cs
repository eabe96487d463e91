using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// Writes or reads the pixels of a coat or a patch exactly. In an image of integers, each band's whole part is kept as the
/// coefficients of the basis's own wavelet, and its fractions beside them.
/// </summary>
internal static class PictureCoder
{
    /// <summary>The lifting steps make coefficients up to about a hundred times as large as the samples.</summary>
    private const int WaveletMagnitudeMax = 1 << 22;

    public static void Write(ByteWriter writer, PixelPlanes pixels, PixelRect area, ImageFormat format)
    {
        writer.Byte(Convert.ToByte(pixels.Planes.IsWide(format.Bands)));
        PlaneCoder.Write(writer, pixels.Coverages, area);
        using var coder = CoderFor(area);
        using var scratch = new Scratch<double>(Math.Max(1, (int)area.Area));
        foreach (var samples in CoatPrecision.SamplesOf(pixels, format))
        {
            bool isWavelet = !samples.IsConstant && !format.KeepsSamples && samples.Magnitude() < WaveletMagnitudeMax;
            writer.Byte(Convert.ToByte(isWavelet));
            if (!isWavelet)
            {
                PlaneCoder.Write(writer, [samples], area);
                continue;
            }

            var whole = samples.Rounded(1, Plane.One);
            whole.CopyTo(0, scratch.Span);
            LiftingFor(format).Forward(scratch.Span, (int)area.Width);
            coder.Next.Clear();
            Numbers.Convert<double, int>(scratch.Span, coder.Next);
            coder.Write(writer);
            PlaneCoder.Write(writer, [samples.IsWhole ? Plane.Zero : samples.Minus(whole).Simplified()], area);
        }
    }

    public static PixelPlanes Read(ref ByteReader reader, PixelRect area, ImageFormat format, bool[]? wantedBands)
    {
        var coverages = PlaneCoder.Read(ref reader, reader.Count(1) == 1 ? format.Bands + 1 : 1, area);
        using var coder = CoderFor(area);
        var samples = new Plane[format.Bands];
        for (int band = 0; band < samples.Length; band++)
        {
            bool isWavelet = reader.Count(area.IsEmpty ? 0 : 1) == 1;
            var coefficients = isWavelet ? coder.Read(ref reader)[..(int)area.Area] : default;
            var rest = PlaneCoder.Read(ref reader, 1, area)[0];
            samples[band] = wantedBands?[band] == false ? Plane.Zero
                : isWavelet ? Synthesize(coefficients, (int)area.Width, format).Plus(rest)
                : rest;
        }

        return CoatPrecision.Premultiplied(samples, coverages, format);
    }

    private static Plane Synthesize(ReadOnlySpan<int> coefficients, int width, ImageFormat format)
    {
        double[] values = Plane.Allocate<double>(coefficients.Length);
        Numbers.Convert<int, double>(coefficients, values);
        LiftingFor(format).Inverse(values, width);
        return new Plane(values, width).Settled();
    }

    private static ReversibleLifting LiftingFor(ImageFormat format) => new(Transform.Of(format.Basis).Lattice.Scheme);

    private static CoefficientCoder<int> CoderFor(PixelRect area)
    {
        int groups = Math.Max(1, ((int)area.Area + RiceCoder.GroupSize - 1) / RiceCoder.GroupSize);
        return new CoefficientCoder<int>(groups * RiceCoder.GroupSize, RiceCoder.GroupWidth);
    }
}
