using TileEngine.Formats.Geo;
using Point = (double X, double Y);

namespace TileEngine.Imaging.Scenes.Sources;

/// <summary>Traces the edge of a placed file.</summary>
internal static class Outlines
{
    private const int PointsOnACurvedSide = 8;

    /// <summary>On level 0, and cut to the bounds. Where part of the edge is off the globe, the bounds stand for it.</summary>
    public static IReadOnlyList<Point> Of(SourceFile file, int level, PixelRect bounds)
    {
        var box = Box.Of(bounds);
        if (file.Placement.Restore(file.Pixels, level).Map is not { } map)
        {
            return Around(box, 1);
        }

        var edge = Around(Box.Of(file.Pixels), map.Reprojection is null ? 1 : PointsOnACurvedSide);
        double[] x = [.. edge.Select(point => point.X)], y = [.. edge.Select(point => point.Y)];
        map.FromFile(x, y);
        if (!x.Concat(y).All(double.IsFinite))
        {
            return Around(box, 1);
        }

        var outline = x.Zip(y, Affine.Scale(Math.ScaleB(1, level)).Apply).ToList();
        outline = Cut(Cut(outline, point => point.X - box.MinX), point => box.MaxX - point.X);
        outline = Cut(Cut(outline, point => point.Y - box.MinY), point => box.MaxY - point.Y);
        return outline.Count < 3 ? Around(box, 1) : outline;
    }

    private static List<Point> Around(Box box, int pointsOnASide)
    {
        Point[] corners = [(box.MinX, box.MinY), (box.MaxX, box.MinY), (box.MaxX, box.MaxY), (box.MinX, box.MaxY)];
        return [.. Enumerable.Range(0, 4 * pointsOnASide).Select(i => Math.DivRem(i, pointsOnASide)).Select(
            at => Between(corners[at.Quotient], corners[(at.Quotient + 1) % 4], at.Remainder / (double)pointsOnASide))];
    }

    /// <summary>The part of a polygon on the positive side of a line. A corner may overhang by less than a pixel.</summary>
    private static List<Point> Cut(List<Point> polygon, Func<Point, double> distance)
    {
        if (polygon.TrueForAll(point => distance(point) > -1))
        {
            return polygon;
        }

        var kept = new List<Point>();
        foreach (var (index, from) in polygon.Index())
        {
            var to = polygon[(index + 1) % polygon.Count];
            var (here, there) = (distance(from), distance(to));
            if (here >= 0)
            {
                kept.Add(from);
            }

            if (here * there < 0)
            {
                kept.Add(Between(from, to, here / (here - there)));
            }
        }

        return kept;
    }

    private static Point Between(Point from, Point to, double share) =>
        (double.Lerp(from.X, to.X, share), double.Lerp(from.Y, to.Y, share));
}
