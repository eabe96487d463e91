using TileEngine.Canvas.Planes;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// A B-spline page of format 1: for each band the low band and three detail bands, one after another, as multiples
/// of a step. The low band is zero except at the top of the pyramid.
/// </summary>
internal static class SplinePage
{
    public static Plane[] Read(ref ByteReader reader, PagePlanes planes, int side)
    {
        reader.Expect(PageKind.Spline);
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
