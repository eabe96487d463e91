using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging;

/// <summary>The map between an image's level-0 pixels and longitude and latitude in WGS 84. Thread-safe.</summary>
internal sealed class GlobePlace(GeoMapping mapping)
{
    private const double EquatorRadius = 6_378_137, EccentricitySquared = 0.00669437999014;

    public static GlobePlace Of(ImageSnapshot image)
    {
        if (ImageGeoreference.Of(image) is not { Crs.IsOnEarth: true } place)
        {
            throw new TileEngineException(
                FailureKind.BadInput, $"the image '{image.Name}' has no coordinate system, so it has no longitude and latitude");
        }

        return new GlobePlace(MapSystems.Mapping(place, Box.Of(image.Bounds), Crs.Wgs84));
    }

    /// <summary>The pixel of a level that a place falls in.</summary>
    public (long X, long Y) PixelAt(double longitude, double latitude, double level)
    {
        if (!(Math.Abs(longitude) <= 360 && Math.Abs(latitude) <= 90))
        {
            throw TileEngineException.Invalid("lon is from -360 to 360 degrees, and lat from -90 to 90");
        }

        double[] x = [longitude], y = [latitude];
        mapping.ToPixels(x, y);
        Affine.Scale(double.Exp2(-level)).Map(x, y);
        if (!(Math.Abs(x[0]) < PixelRect.CoordinateMax && Math.Abs(y[0]) < PixelRect.CoordinateMax))
        {
            throw TileEngineException.Invalid($"{longitude}, {latitude} has no place in the image's coordinate system");
        }

        return ((long)Math.Floor(x[0]), (long)Math.Floor(y[0]));
    }

    /// <summary>Where a pixel's centre lies, and how wide the pixel is on the ground. Null if it is off the globe.</summary>
    public (double Longitude, double Latitude, double WidthMetres)? Locate(long column, long row, double level)
    {
        const double Step = 0.25;
        double scale = double.Exp2(level), centreX = (column + 0.5) * scale, centreY = (row + 0.5) * scale;
        double[] x = [centreX, centreX + Step], y = [centreY, centreY];
        mapping.FromPixels(x, y);
        var (sine, cosine) = Math.SinCos(double.DegreesToRadians(y[0]));
        double shrink = 1 - (EccentricitySquared * sine * sine);
        double east = Math.IEEERemainder(x[1] - x[0], 360) * cosine, north = (y[1] - y[0]) * (1 - EccentricitySquared) / shrink;
        double metres = double.DegreesToRadians(double.Hypot(east, north)) * EquatorRadius / Math.Sqrt(shrink);
        bool isOnGlobe = double.IsFinite(metres) && Math.Abs(y[0]) <= 90;
        return isOnGlobe ? (Math.IEEERemainder(x[0], 360), y[0], metres * scale / Step) : null;
    }
}
