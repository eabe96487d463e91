namespace TileEngine.Canvas.Shapes;

/// <summary>A straight piece of an outline or a path.</summary>
internal readonly record struct Segment(double X0, double Y0, double X1, double Y1)
{
    public static Segment Between(PixelPoint a, PixelPoint b) => new(a.X, a.Y, b.X, b.Y);

    /// <summary>The pixels within a margin of the rectangle around some points.</summary>
    public static PixelRect Around(IReadOnlyCollection<PixelPoint> points, double margin) => PixelRect.FromEdges(
        (long)Math.Floor(points.Min(point => point.X) - margin), (long)Math.Floor(points.Min(point => point.Y) - margin),
        (long)Math.Ceiling(points.Max(point => point.X) + margin), (long)Math.Ceiling(points.Max(point => point.Y) + margin));

    /// <summary>With a window's top left as the origin.</summary>
    public Segment In(PixelRect window) => new(X0 - window.X, Y0 - window.Y, X1 - window.X, Y1 - window.Y);

    public double XAt(double y) => X0 + ((y - Y0) * (X1 - X0) / (Y1 - Y0));

    public double DistanceSquared(double x, double y)
    {
        double dx = X1 - X0, dy = Y1 - Y0, length = (dx * dx) + (dy * dy);
        double along = length == 0 ? 0 : Math.Clamp((((x - X0) * dx) + ((y - Y0) * dy)) / length, 0, 1);
        (x, y) = (x - X0 - (along * dx), y - Y0 - (along * dy));
        return (x * x) + (y * y);
    }

    /// <summary>Whether any of it lies in a rectangle widened by a margin.</summary>
    public bool Crosses(PixelRect area, double margin)
    {
        double enter = 0, leave = 1;
        return Clip(X0, X1, area.X - margin, area.Right + margin) && Clip(Y0, Y1, area.Y - margin, area.Bottom + margin);

        bool Clip(double from, double to, double low, double high)
        {
            if (from == to)
            {
                return from >= low && from <= high;
            }

            double a = (low - from) / (to - from), b = (high - from) / (to - from);
            (enter, leave) = (Math.Max(enter, Math.Min(a, b)), Math.Min(leave, Math.Max(a, b)));
            return enter <= leave;
        }
    }
}
