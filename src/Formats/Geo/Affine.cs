namespace TileEngine.Formats.Geo;

/// <summary>Maps points in place. One that has no image becomes NaN.</summary>
internal delegate void PointMap(Span<double> x, Span<double> y);

/// <summary>x' = X0 + Xx·x + Xy·y and y' = Y0 + Yx·x + Yy·y: the six numbers of a GDAL geotransform, in its order.</summary>
internal readonly record struct Affine(double X0, double Xx, double Xy, double Y0, double Yx, double Yy)
{
    public static Affine Identity => Scale(1);

    public double Determinant => (Xx * Yy) - (Xy * Yx);

    public bool IsInvertible => double.IsNormal(Determinant) && double.IsFinite(X0) && double.IsFinite(Y0);

    public static Affine Scale(double factor) => new(0, factor, 0, 0, 0, factor);

    public static Affine Shift(double x, double y) => new(x, 1, 0, y, 0, 1);

    public static Affine Of(ReadOnlySpan<double> six) => new(six[0], six[1], six[2], six[3], six[4], six[5]);

    public double[] ToArray() => [X0, Xx, Xy, Y0, Yx, Yy];

    public (double X, double Y) Apply(double x, double y) => (X0 + (Xx * x) + (Xy * y), Y0 + (Yx * x) + (Yy * y));

    public void Map(Span<double> x, Span<double> y)
    {
        for (int i = 0; i < x.Length; i++)
        {
            (x[i], y[i]) = Apply(x[i], y[i]);
        }
    }

    /// <summary>This map, followed by the other.</summary>
    public Affine Then(Affine next)
    {
        var (x0, y0) = next.Apply(X0, Y0);
        return new(
            x0, (next.Xx * Xx) + (next.Xy * Yx), (next.Xx * Xy) + (next.Xy * Yy),
            y0, (next.Yx * Xx) + (next.Yy * Yx), (next.Yx * Xy) + (next.Yy * Yy));
    }

    public Affine Invert()
    {
        var linear = new Affine(0, Yy / Determinant, -Xy / Determinant, 0, -Yx / Determinant, Xx / Determinant);
        return Shift(-X0, -Y0).Then(linear);
    }
}
