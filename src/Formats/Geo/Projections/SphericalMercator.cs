namespace TileEngine.Formats.Geo.Projections;

/// <summary>Web Mercator, EPSG:3857.</summary>
internal sealed class SphericalMercator : IProjection
{
    public const double Radius = 6378137;
    public const double WorldWidth = 2 * Math.PI * Radius;

    /// <summary>Where the square map ends.</summary>
    public const double LatitudeMax = 85.0511287798066;

    public (double X, double Y) Project(double longitude, double latitude) => (
        Radius * double.DegreesToRadians(longitude),
        Radius * Math.Asinh(Math.Tan(double.DegreesToRadians(Math.Clamp(latitude, -LatitudeMax, LatitudeMax)))));

    public (double Longitude, double Latitude) Unproject(double x, double y) =>
        (double.RadiansToDegrees(x / Radius), double.RadiansToDegrees(Math.Atan(Math.Sinh(y / Radius))));
}
