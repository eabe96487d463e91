using System.Numerics;

namespace TileEngine.Formats.Geo.Projections;

/// <summary>
/// A UTM zone by Krüger's series in the third flattening, which stays within a millimetre thousands of kilometres from
/// the zone, as a mosaic across zones needs. WGS 84 and GRS 80 differ by a tenth of that, so one ellipsoid serves.
/// </summary>
internal sealed class Utm(int zone, bool south) : IProjection
{
    private const double N = 1 / ((2 * 298.257223563) - 1), N2 = N * N, N3 = N2 * N, N4 = N2 * N2;
    private const double Scale = 0.9996 * 6378137 / (1 + N) * (1 + (N2 / 4) + (N4 / 64));
    private const double FalseEasting = 500_000;

    /// <summary>About 8,000 km from the central meridian, past which the series diverges.</summary>
    private const double EtaMax = 1.3;

    private static readonly double Eccentricity = 2 * Math.Sqrt(N) / (1 + N);

    private static readonly double[] ToPlane =
    [
        (N / 2) - (2 * N2 / 3) + (5 * N3 / 16) + (41 * N4 / 180),
        (13 * N2 / 48) - (3 * N3 / 5) + (557 * N4 / 1440),
        (61 * N3 / 240) - (103 * N4 / 140),
        49561 * N4 / 161280,
    ];

    private static readonly double[] ToSphere =
    [
        -(N / 2) + (2 * N2 / 3) - (37 * N3 / 96) + (N4 / 360),
        -(N2 / 48) - (N3 / 15) + (437 * N4 / 1440),
        -(17 * N3 / 480) + (37 * N4 / 840),
        -4397 * N4 / 161280,
    ];

    private static readonly double[] ToLatitude =
    [
        (2 * N) - (2 * N2 / 3) - (2 * N3) + (116 * N4 / 45),
        (7 * N2 / 3) - (8 * N3 / 5) - (227 * N4 / 45),
        (56 * N3 / 15) - (136 * N4 / 35),
        4279 * N4 / 630,
    ];

    private readonly double centralMeridian = (6 * zone) - 183;
    private readonly double falseNorthing = south ? 10_000_000 : 0;

    public int Zone => zone;

    public bool IsSouth => south;

    public (double X, double Y) Project(double longitude, double latitude)
    {
        var (sin, cos) = Math.SinCos(double.DegreesToRadians(longitude - centralMeridian));
        double sinLatitude = Math.Sin(double.DegreesToRadians(Math.Clamp(latitude, -89.999999, 89.999999)));
        double tan = Math.Sinh(Math.Atanh(sinLatitude) - (Eccentricity * Math.Atanh(Eccentricity * sinLatitude)));
        var (xi, eta) = Series(ToPlane, Math.Atan2(tan, cos), Math.Asinh(sin / double.Hypot(tan, cos)));
        return cos < 0 ? (double.NaN, double.NaN) : (FalseEasting + (Scale * eta), falseNorthing + (Scale * xi));
    }

    public (double Longitude, double Latitude) Unproject(double x, double y)
    {
        var (xi, eta) = Series(ToSphere, (y - falseNorthing) / Scale, (x - FalseEasting) / Scale);
        double latitude = Series(ToLatitude, Math.Asin(Math.Sin(xi) / Math.Cosh(eta)), 0).Xi;
        return (centralMeridian + double.RadiansToDegrees(Math.Atan2(Math.Sinh(eta), Math.Cos(xi))),
            double.RadiansToDegrees(latitude));
    }

    /// <summary>z + Σ cₖ sin 2kz for the complex z = ξ + iη, by Clenshaw's recurrence.</summary>
    private static (double Xi, double Eta) Series(double[] coefficients, double xi, double eta)
    {
        if (!(Math.Abs(eta) <= EtaMax))
        {
            return (double.NaN, double.NaN);
        }

        var (sin, cos) = Math.SinCos(2 * xi);
        var (sinh, cosh) = (Math.Sinh(2 * eta), Math.Cosh(2 * eta));
        Complex twiceCos = new(2 * cos * cosh, -2 * sin * sinh), last = 0, beforeLast = 0;
        for (int k = coefficients.Length - 1; k >= 0; k--)
        {
            (last, beforeLast) = ((twiceCos * last) - beforeLast + coefficients[k], last);
        }

        var sum = last * new Complex(sin * cosh, cos * sinh);
        return (xi + sum.Real, eta + sum.Imaginary);
    }
}
