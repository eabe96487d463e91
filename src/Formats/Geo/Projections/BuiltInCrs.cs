namespace TileEngine.Formats.Geo.Projections;

/// <summary>A system that needs no PROJ. Its datum is within about two metres of WGS 84.</summary>
/// <param name="Datum">The EPSG code of the geographic system under it.</param>
/// <param name="Projection">Null for longitude and latitude.</param>
internal sealed record BuiltInCrs(int Datum, IProjection? Projection)
{
    private const int Wgs84 = 4326, Nad83 = 4269, Etrs89 = 4258, Gda94 = 4283;

    public static BuiltInCrs? ForEpsg(int code) => code switch
    {
        Wgs84 or Nad83 or Etrs89 or Gda94 => new(code, null),
        3857 or 3785 or 900913 => new(Wgs84, new SphericalMercator()),
        >= 32601 and <= 32660 => new(Wgs84, new Utm(code - 32600, south: false)),
        >= 32701 and <= 32760 => new(Wgs84, new Utm(code - 32700, south: true)),
        >= 26901 and <= 26923 => new(Nad83, new Utm(code - 26900, south: false)),
        >= 25828 and <= 25838 => new(Etrs89, new Utm(code - 25800, south: false)),
        >= 28348 and <= 28358 => new(Gda94, new Utm(code - 28300, south: true)),
        _ => null,
    };

    /// <summary>Recognises user-defined keys that spell out degrees or a UTM zone on WGS 84.</summary>
    public static BuiltInCrs? ForKeys(GeoKeys keys)
    {
        bool hasFlattening = Math.Abs((keys.Number(GeoKeys.InverseFlattening) ?? 0) - 298.257223563) < 1e-5;
        bool hasAxes = keys.Number(GeoKeys.SemiMajorAxis) == 6378137 && hasFlattening;
        bool hasEllipsoid = keys.Code(GeoKeys.Ellipsoid) == 7030 || hasAxes;
        bool isWgs84 = keys.Code(GeoKeys.GeographicType) is { } code and not GeoKeys.UserDefined ? code == Wgs84
            : keys.Code(GeoKeys.Datum) is { } datum and not GeoKeys.UserDefined ? datum == 6326
            : hasEllipsoid;
        if (!isWgs84 || keys.Has(GeoKeys.ToWgs84) || keys.Has(GeoKeys.Method) || keys.EmbeddedWkt is not null
            || keys.Code(GeoKeys.PrimeMeridian) is not (null or 8901 or GeoKeys.UserDefined)
            || keys.Number(GeoKeys.PrimeMeridianLongitude) is not (null or 0)
            || keys.Code(GeoKeys.LinearUnits) is not (null or GeoKeys.Metre)
            || keys.Code(GeoKeys.AngularUnits) is not (null or GeoKeys.Degree))
        {
            return null;
        }

        return (keys.Code(GeoKeys.ModelType), keys.Code(GeoKeys.Projection)) switch
        {
            (GeoKeys.Geographic, null) => ForEpsg(Wgs84),
            (GeoKeys.Projected, >= 16001 and <= 16060 and var north) => ForEpsg(32600 + north - 16000),
            (GeoKeys.Projected, >= 16101 and <= 16160 and var south) => ForEpsg(32700 + south - 16100),
            _ => null,
        };
    }

    public PointMap To(BuiltInCrs target) => (x, y) =>
    {
        for (int i = 0; i < x.Length; i++)
        {
            var (longitude, latitude) = Projection?.Unproject(x[i], y[i]) ?? (x[i], y[i]);
            (x[i], y[i]) = target.Projection?.Project(longitude, latitude) ?? (longitude, latitude);
        }
    };
}
