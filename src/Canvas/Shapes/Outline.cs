namespace TileEngine.Canvas.Shapes;

/// <summary>What a <see cref="Shape"/> is, as plain data that a remote call can carry.</summary>
internal abstract record Outline
{
    public abstract string Description { get; }

    public abstract IMask ToMask(FractionalLevel level, CancellationToken cancellation);

    protected static PixelPoint[] Scaled(PixelPoint[] points, FractionalLevel level) =>
        Array.ConvertAll(points, point => new PixelPoint(point.X * level.Scale, point.Y * level.Scale));
}

internal sealed record RectOutline(PixelRect Area) : Outline
{
    public override string Description => $"rectangle {Area}";

    public override IMask ToMask(FractionalLevel level, CancellationToken cancellation) => new RectMask(Area, level);
}

internal sealed record PolygonOutline(PixelPoint[] Corners) : Outline
{
    public override string Description => $"polygon of {Corners.Length} points";

    public override IMask ToMask(FractionalLevel level, CancellationToken cancellation) =>
        new PolygonMask([Scaled(Corners, level)], cancellation);
}

/// <summary>Several closed paths, filled wherever they wind round. A hole turns the other way.</summary>
internal sealed record RingsOutline(PixelPoint[][] Rings) : Outline
{
    public override string Description => $"outline of {Rings.Sum(ring => ring.Length)} points";

    public override IMask ToMask(FractionalLevel level, CancellationToken cancellation) =>
        new PolygonMask(Array.ConvertAll(Rings, ring => Scaled(ring, level)), cancellation);
}

internal sealed record StrokeOutline(PixelPoint[] Path, double Radius, double Softness) : Outline
{
    public override string Description => $"stroke of {Path.Length} points";

    public override IMask ToMask(FractionalLevel level, CancellationToken cancellation) =>
        new StrokeMask(Scaled(Path, level), Radius * level.Scale, Softness, cancellation);
}
