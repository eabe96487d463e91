using TileEngine.Canvas.Shapes;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas;

/// <summary>A position in pixels of some level. Pixel (0, 0) has its centre at (0.5, 0.5).</summary>
public readonly record struct PixelPoint(double X, double Y);

/// <summary>Where an edit applies, in pixels of the edit's level. Edges are anti-aliased.</summary>
public sealed class Shape
{
    private const int PointsMax = 100_000;

    /// <summary>Past this, a double no longer places a point to a fraction of a pixel.</summary>
    private const double CoordinateMax = 1L << 48;

    private Shape(Outline outline) => Outline = outline;

    internal Outline Outline { get; }

    public static Shape Rectangle(PixelRect area)
    {
        if (area.IsEmpty || !area.IsAddressable)
        {
            throw TileEngineException.Invalid($"the rectangle {area} is empty, or more than 2^61 pixels from the origin");
        }

        return new Shape(new RectOutline(area));
    }

    /// <summary>A closed outline, filled wherever it winds round.</summary>
    public static Shape Polygon(IEnumerable<PixelPoint> corners) => new(new PolygonOutline(Checked("polygon", corners, 3)));

    /// <summary>A round brush drawn along a path; one point makes a dab.</summary>
    /// <param name="path">Where its centre goes.</param>
    /// <param name="radius">In pixels.</param>
    /// <param name="softness">The share of the radius over which it fades out, from 0 to 1.</param>
    public static Shape Stroke(IEnumerable<PixelPoint> path, double radius, double softness = 0.5)
    {
        var points = Checked("stroke", path, 1);
        if (radius is not (> 0 and <= CoordinateMax))
        {
            throw TileEngineException.Invalid($"a stroke's radius must be above 0 and at most 2^48, not {radius}");
        }

        if (softness is not (>= 0 and <= 1))
        {
            throw TileEngineException.Invalid($"a stroke's softness must be from 0 to 1, not {softness}");
        }

        return new Shape(new StrokeOutline(points, radius, softness));
    }

    public override string ToString() => Outline.Description;

    /// <summary>The caller has bounded the points and their number.</summary>
    internal static Shape Rings(PixelPoint[][] rings) => new(new RingsOutline(rings));

    /// <summary>The mask watches the token, since one tile of a shape with many points can take seconds.</summary>
    internal IMask ToMask(FractionalLevel level, CancellationToken cancellation = default) => Outline.ToMask(level, cancellation);

    private static PixelPoint[] Checked(string name, IEnumerable<PixelPoint> given, int countMin)
    {
        PixelPoint[] points = [.. given.Take(PointsMax + 1)];
        if (points.Length < countMin || points.Length > PointsMax)
        {
            throw TileEngineException.Invalid($"a {name} needs {countMin} to {PointsMax} points");
        }

        if (!Array.TrueForAll(points, point => Math.Abs(point.X) <= CoordinateMax && Math.Abs(point.Y) <= CoordinateMax))
        {
            throw TileEngineException.Invalid($"a {name}'s points must be numbers within 2^48 of the origin");
        }

        return points;
    }
}

/// <summary>A shape's coverage on a whole level.</summary>
internal interface IMask
{
    PixelRect Area { get; }

    /// <summary><see cref="Cover.Uniform"/> means wholly covered.</summary>
    Cover Classify(PixelRect area);

    Plane Render(PixelRect window);
}
