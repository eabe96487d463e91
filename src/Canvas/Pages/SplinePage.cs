using TileEngine.Canvas.Planes;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// A B-spline page: for each band the low band and three detail bands, one after another, as multiples of a step.
/// The low band is zero except at the top of the pyramid.
/// </summary>
internal static class SplinePage
{
    private const int WholeBits = 28;

    /// <summary>Writes nothing if there are no samples and every coefficient rounds to zero.</summary>
    /// <param name="writer">Gets the page.</param>
    /// <param name="details">The coefficients, and the tile's own samples if they are to be kept beside them.</param>
    /// <param name="side">The side of each of the four squares in a plane.</param>
    /// <param name="steps">For each plane, the power of two to round to.</param>
    public static void Write(ByteWriter writer, PixelPlanes details, int side, double[] steps)
    {
        var bands = details.Planes;
        int length = 4 * side * side, start = writer.Length;
        using var coder = new CoefficientCoder<int>(length, RiceCoder.GroupWidth);
        using var scaled = new Scratch<double>(length);
        writer.Begin(details.Samples is null ? PageKind.Spline : PageKind.SplineAndSamples, bands.Length, details.Bands);
        int flatLength = writer.Length + bands.Length;
        for (int i = 0; i < bands.Length; i++)
        {
            double magnitude = bands[i].Magnitude();
            if (!(magnitude < 1e280))
            {
                throw TileEngineException.Limit("the change makes values too large to store");
            }

            writer.Byte(magnitude > steps[i] / 2 ? (byte)1 : (byte)0);
            if (magnitude > steps[i] / 2)
            {
                int exponent = Math.Max(Math.ILogB(steps[i]), Math.ILogB(magnitude) + 1 - WholeBits);
                Numbers.MultiplyAdd(bands[i].As<double>(length), [Math.ScaleB(1, -exponent)], [0], scaled.Span);
                Numbers.Convert<double, int>(scaled.Span, coder.Next);
                writer.Signed(exponent);
                coder.Write(writer);
            }
        }

        foreach (var samples in details.Samples ?? [])
        {
            SampleCoder.Write(writer, samples, Plane.One);
        }

        writer.Length = writer.Length == flatLength ? start : writer.Length;
    }

    /// <summary>The coefficients, and the samples if the page has them.</summary>
    public static PixelPlanes Read(ref ByteReader reader, int bands, PagePlanes planes, int side)
    {
        bool hasSamples = reader.TryTake(PageKind.SplineAndSamples);
        if (!hasSamples)
        {
            reader.Expect(PageKind.Spline);
        }

        var details = ReadCoefficients(ref reader, planes, side);
        var samples = hasSamples ? new Plane[bands] : null;
        for (int band = 0; band < samples?.Length; band++)
        {
            samples[band] = SampleCoder.Read(ref reader, Plane.One, planes.IsWanted(band));
        }

        return new PixelPlanes(bands, details, samples);
    }

    private static Plane[] ReadCoefficients(ref ByteReader reader, PagePlanes planes, int side)
    {
        int length = 4 * side * side;
        using var coder = new CoefficientCoder<int>(length, RiceCoder.GroupWidth);
        var bands = Plane.Repeat(Plane.Zero, planes.Count);
        for (int i = 0; i < planes.Count; i++)
        {
            if (reader.Count(1) == 1)
            {
                double step = Math.ScaleB(1, reader.Signed(-Remainders.ExponentMax, Remainders.ExponentMax));
                var counts = coder.Read(ref reader);
                if (!planes.IsWanted(i))
                {
                    continue;
                }

                double[] values = Plane.Allocate<double>(length);
                Numbers.Convert<int, double>(counts, values);
                Numbers.MultiplyAdd(values, [step], [0], values);
                bands[i] = new Plane(values, side);
            }
        }

        return bands;
    }
}
