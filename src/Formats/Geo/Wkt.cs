using System.Globalization;
using System.Text.RegularExpressions;

namespace TileEngine.Formats.Geo;

/// <summary>The few facts that are needed from a coordinate system's well-known text; PROJ reads the rest.</summary>
internal static partial class Wkt
{
    public const int LengthMax = 30_000;

    /// <summary>True for one whole, bracketed definition, which a cut-off file is not.</summary>
    public static bool IsWellFormed(string text)
    {
        if (text.Length > LengthMax || !Opening().IsMatch(text))
        {
            return false;
        }

        var (depth, quoted) = (0, false);
        foreach (char c in text)
        {
            quoted ^= c == '"';
            depth += quoted ? 0 : c == '[' ? 1 : c == ']' ? -1 : 0;
        }

        return depth == 0 && !quoted && text[^1] == ']';
    }

    public static string Name(string wkt) => Opening().Match(wkt).Groups["name"].Value;

    public static bool IsGeographicInDegrees(string wkt) =>
        wkt.StartsWith("GEOG", StringComparison.OrdinalIgnoreCase)
        && wkt.Contains("\"degree", StringComparison.OrdinalIgnoreCase);

    /// <summary>The EPSG code that the text states, or that ArcGIS's name for a common system stands for.</summary>
    public static int? Epsg(string wkt)
    {
        if (Authority().Match(wkt) is { Success: true } stated)
        {
            return int.Parse(stated.Groups[1].ValueSpan, CultureInfo.InvariantCulture);
        }

        string name = Name(wkt);
        if (!EndsInMetres().IsMatch(wkt))
        {
            return !IsGeographicInDegrees(wkt) ? null
                : name switch { "GCS_WGS_1984" => 4326, "GCS_North_American_1983" => 4269, "GCS_ETRS_1989" => 4258, _ => null };
        }

        if (EsriUtm().Match(name) is not { Success: true } utm)
        {
            return name == "WGS_1984_Web_Mercator_Auxiliary_Sphere" ? 3857 : null;
        }

        int zone = int.Parse(utm.Groups[2].ValueSpan, CultureInfo.InvariantCulture);
        return (utm.Groups[1].Value, utm.Groups[3].Value, zone) switch
        {
            ("WGS_1984", "N", >= 1 and <= 60) => 32600 + zone,
            ("WGS_1984", "S", >= 1 and <= 60) => 32700 + zone,
            ("NAD_1983", "N", >= 1 and <= 23) => 26900 + zone,
            ("ETRS_1989", "N", >= 28 and <= 38) => 25800 + zone,
            _ => null,
        };
    }

    [GeneratedRegex(
        """^(BOUNDCRS\s*\[\s*SOURCECRS\s*\[\s*)?[A-Za-z_]+(CS|CRS)\s*\[\s*"(?<name>[^"]*)" """,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Opening();

    [GeneratedRegex(
        """^(?!COMP).*,\s*(?:AUTHORITY|ID)\s*\[\s*"EPSG"\s*,\s*"?([0-9]{4,6})"?\s*\]\s*\]$""",
        RegexOptions.Singleline)]
    private static partial Regex Authority();

    [GeneratedRegex("""UNIT\s*\[\s*"Meter"\s*,\s*1(\.0*)?\s*\]\s*\]$""")]
    private static partial Regex EndsInMetres();

    [GeneratedRegex("^(WGS_1984|NAD_1983|ETRS_1989)_UTM_Zone_([0-9]{1,2})([NS])$")]
    private static partial Regex EsriUtm();
}
