namespace TileEngine.Wavelet.Lifting;

/// <summary>The centred B-spline of a degree. Its values are never negative, and those one apart sum to 1.</summary>
internal static class BSpline
{
    /// <summary>How many samples to either side have a part in the spline over one sample's own square.</summary>
    public static int Reach(int degree) => (degree + 1) / 2;

    public static double At(int degree, double distance)
    {
        double sum = 0, coefficient = 1, factorial = 1;
        for (int k = 0; k <= degree + 1; k++)
        {
            double past = ((degree + 1) / 2.0) - Math.Abs(distance) - k;
            sum += past > 0 ? coefficient * Power(past, degree) : 0;
            coefficient *= -(degree + 1.0 - k) / (k + 1);
            factorial *= k >= 1 && k <= degree ? k : 1;
        }

        return sum / factorial;
    }

    /// <summary>Unlike <see cref="Math.Pow"/>, it gives the same bits on every system.</summary>
    private static double Power(double value, int exponent) => exponent == 0 ? 1 : value * Power(value, exponent - 1);
}
