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

    /// <summary>Writes nothing if every coefficient rounds to zero.</summary>
    /// <param name="writer">Gets the page.</param>
    /// <param name="bands">The coefficients.</param>
    /// <param name="side">The side of each of the four squares in a band.</param>
    /// <param name="steps">For each band, the power of two to round to.</param>
    public static void Write(ByteWriter writer, Plane[] bands, int side, double[] steps)
    {
        int length = 4 * side * side, start = writer.Length;
        using var coder = new CoefficientCoder<int>(length, RiceCoder.GroupWidth);
        using var scaled = new Scratch<double>(length);
        writer.Byte((byte)PageKind.Spline);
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

        writer.Length = writer.Length - start == 1 + bands.Length ? start : writer.Length;
    }

    public static Plane[] Read(ref ByteReader reader, int planes, int side)
    {
        reader.Expect(PageKind.Spline);
        int length = 4 * side * side;
        using var coder = new CoefficientCoder<int>(length, RiceCoder.GroupWidth);
        var bands = Plane.Repeat(Plane.Zero, planes);
        for (int i = 0; i < planes; i++)
        {
            if (reader.Count(1) == 1)
            {
                double step = Math.ScaleB(1, reader.Signed(-Remainders.ExponentMax, Remainders.ExponentMax));
                double[] values = Plane.Allocate<double>(length);
                Numbers.Convert<int, double>(coder.Read(ref reader), values);
                Numbers.MultiplyAdd(values, [step], [0], values);
                bands[i] = new Plane(values, side);
            }
        }

        return bands;
    }
}
