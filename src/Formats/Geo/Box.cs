namespace TileEngine.Formats.Geo;

/// <summary>An upright rectangle with real edges.</summary>
internal readonly record struct Box(double MinX, double MinY, double MaxX, double MaxY)
{
    public static Box Empty => new(double.MaxValue, double.MaxValue, double.MinValue, double.MinValue);

    public bool IsEmpty => !(MinX <= MaxX && MinY <= MaxY);

    public double Width => MaxX - MinX;

    public double Height => MaxY - MinY;

    public (double X, double Y) Centre => ((MinX + MaxX) / 2, (MinY + MaxY) / 2);

    public static Box Of(PixelRect rect) => new(rect.X, rect.Y, rect.Right, rect.Bottom);

    public bool Contains(double x, double y) => x >= MinX && x < MaxX && y >= MinY && y < MaxY;

    /// <summary>The box around this one and a point; a point that is not finite is left out.</summary>
    public Box With(double x, double y) => double.IsFinite(x + y) ? Union(new Box(x, y, x, y)) : this;

    public Box Union(Box other) =>
        new(Math.Min(MinX, other.MinX), Math.Min(MinY, other.MinY), Math.Max(MaxX, other.MaxX), Math.Max(MaxY, other.MaxY));

    public Box Intersect(Box other) =>
        new(Math.Max(MinX, other.MinX), Math.Max(MinY, other.MinY), Math.Min(MaxX, other.MaxX), Math.Min(MaxY, other.MaxY));

    /// <summary>The farthest that any edge is from the same edge of the other.</summary>
    public double DistanceTo(Box other) => Math.Max(
        Math.Max(Math.Abs(MinX - other.MinX), Math.Abs(MaxX - other.MaxX)),
        Math.Max(Math.Abs(MinY - other.MinY), Math.Abs(MaxY - other.MaxY)));

    /// <summary>The box around this one's four corners after a map.</summary>
    public Box Through(Affine map)
    {
        var result = Empty;
        foreach (var (x, y) in (ReadOnlySpan<(double, double)>)[(MinX, MinY), (MaxX, MinY), (MinX, MaxY), (MaxX, MaxY)])
        {
            var corner = map.Apply(x, y);
            result = result.With(corner.X, corner.Y);
        }

        return result;
    }
}
