using System.Text.RegularExpressions;
using TileEngine.Formats.Geo.Projections;

namespace TileEngine.Formats.Geo;

/// <summary>
/// Checks that a definition is the system whose name or EPSG code it carries. People change a false easting or a unit, and leave
/// those as they were.
/// </summary>
internal static partial class CodeClaims
{
    private const double EarthRadius = 6378137, DegreeRadians = Math.PI / 180;

    private static readonly LruCache<int, double?> Units = new(weightMax: 256);
    private static readonly LruCache<string, bool> Verdicts = new(weightMax: 64);

    /// <summary>Null unless the code is built in and the text is in the first, simpler form of well-known text.</summary>
    public static bool? FitsBuiltIn(string wkt, int code)
    {
        if (BuiltInCrs.ForEpsg(code) is not { } system || Wkt.Numbers(wkt, "SPHEROID") is not [var (_, radius), ..])
        {
            return null;
        }

        var wanted = new Dictionary<string, double>(StringComparer.OrdinalIgnoreCase) { ["scale_factor"] = 1 };
        if (system.Projection is Utm utm)
        {
            (wanted["false_easting"], wanted["false_northing"]) = (500_000, utm.IsSouth ? 10_000_000 : 0);
            (wanted["central_meridian"], wanted["scale_factor"]) = ((6 * utm.Zone) - 183, 0.9996);
        }

        var parameters = Wkt.Numbers(wkt, "PARAMETER");
        double unit = Wkt.Numbers(wkt, "UNIT") is [.., var (_, last)] ? last : double.NaN;
        return IsNear(radius, EarthRadius) && Wkt.Numbers(wkt, "PRIMEM").All(meridian => meridian.Value == 0)
            && IsNear(unit, system.Projection is null ? DegreeRadians : 1)
            && wkt.Contains("Transverse", StringComparison.OrdinalIgnoreCase) == system.Projection is Utm
            && parameters.All(parameter => IsNear(parameter.Value, wanted.GetValueOrDefault(parameter.Name)));
    }

    /// <summary>False only if PROJ is installed, and moves points from the text's system to the code's.</summary>
    public static bool Fits(string wkt, int code)
    {
        if (FitsBuiltIn(wkt, code) is { } isSure)
        {
            return isSure;
        }

        if (!Verdicts.TryGet(wkt, out bool fits))
        {
            Verdicts.Set(wkt, fits = !Proj.IsInstalled || LeavesPointsAlone(wkt, code), weight: 1);
        }

        return fits;
    }

    /// <summary>Whether a GeoTIFF's unit key differs from the unit of its code. Null if that cannot be told.</summary>
    public static bool? OverridesUnit(int unitKey, int code, bool isAngle)
    {
        double? declared = unitKey switch
        {
            GeoKeys.Metre or 9101 => 1,
            9002 => 0.3048,
            9003 => 1200 / 3937.0,
            9036 => 1000,
            GeoKeys.Degree or 9122 => DegreeRadians,
            9103 => DegreeRadians / 60,
            9104 => DegreeRadians / 3600,
            9105 or 9106 => Math.PI / 200,
            _ => null,
        };
        double? own = BuiltInCrs.ForEpsg(code) is null ? UnitOf(code, isAngle) : isAngle ? DegreeRadians : 1;
        return declared is null || own is null ? null : !IsNear(declared.Value, own.Value);
    }

    private static bool IsNear(double value, double wanted) => Math.Abs(value - wanted) <= 1e-8 * Math.Abs(wanted);

    private static double? UnitOf(int code, bool isAngle)
    {
        if (!Units.TryGet(code, out double? size))
        {
            string wkt = (Proj.IsInstalled ? Proj.ToWkt($"EPSG:{code}") : null) ?? "";
            size = Wkt.Numbers(wkt, isAngle ? "ANGLEUNIT" : "LENGTHUNIT") is [.., var (_, last)] ? last : null;
            Units.Set(code, size, weight: 1);
        }

        return size;
    }

    /// <summary>A text's own way to WGS 84 is left out, since another than PROJ's does not make it another system.</summary>
    private static bool LeavesPointsAlone(string wkt, int code)
    {
        bool isAngles = wkt.StartsWith("GEO", StringComparison.OrdinalIgnoreCase);
        double[] fromX = isAngles ? [10] : [1e5, 5e5, 2e6, 5e6], fromY = isAngles ? [40] : [2e5, 5e6, 1e6, 5e6];
        double[] x = [.. fromX], y = [.. fromY];
        Proj.Between(DatumShift().Replace(wkt, ""), $"EPSG:{code}")?.Forward(x, y);
        double[] moves = [.. x.Select((_, i) => double.Hypot(x[i] - fromX[i], y[i] - fromY[i])).Where(double.IsFinite)];
        return moves.Length == 0 || moves.Min() < (isAngles ? 1e-6 : 0.1);
    }

    [GeneratedRegex(@",\s*TOWGS84\s*\[[^\]]*\]")]
    private static partial Regex DatumShift();
}
