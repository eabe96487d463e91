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

    /// <summary>The name and the first number of each element of a kind, in order.</summary>
    public static (string Name, double Value)[] Numbers(string wkt, string keyword) =>
    [
        .. from element in NamedNumber().Matches(wkt)
           where element.Groups["keyword"].Value.Equals(keyword, StringComparison.OrdinalIgnoreCase)
           select (element.Groups["name"].Value, double.Parse(element.Groups["value"].Value, CultureInfo.InvariantCulture)),
    ];

    /// <summary>Whether it has a system of heights besides the one on the ground.</summary>
    public static bool IsCompound(string wkt) => Vertical().IsMatch(wkt);

    /// <summary>The EPSG code that the text ends with.</summary>
    public static int? StatedCode(string wkt) => Authority().Match(wkt) is { Success: true } stated
        ? int.Parse(stated.Groups[1].ValueSpan, CultureInfo.InvariantCulture)
        : null;

    public static string WithoutCode(string wkt) => Authority().Replace(wkt, "]");

    /// <summary>The EPSG code that the text states or is named for, unless its numbers plainly belie that.</summary>
    public static int? Epsg(string wkt)
    {
        string ground = EsriHeights().Replace(wkt, "");
        int? code = IsCompound(ground) ? null : StatedCode(ground) ?? NamedCode(ground);
        return code is not null && CodeClaims.FitsBuiltIn(ground, code.Value) != false ? code : null;
    }

    /// <summary>The code that ArcGIS's name for a common system stands for.</summary>
    private static int? NamedCode(string wkt)
    {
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
        """(?<keyword>\b[A-Za-z]+)\s*\[\s*"(?<name>[^"]*)"\s*,\s*(?<value>[-+]?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?)""")]
    private static partial Regex NamedNumber();

    /// <summary>ArcGIS writes a system of heights after the other, not around it.</summary>
    [GeneratedRegex(@",\s*VERTCS\s*\[.*", RegexOptions.Singleline)]
    private static partial Regex EsriHeights();

    [GeneratedRegex(@"\b(VERT_?CS|VERTCRS|VERTICALCRS|COMPD_CS|COMPOUNDCRS)\s*\[")]
    private static partial Regex Vertical();

    [GeneratedRegex(""",\s*(?:AUTHORITY|ID)\s*\[\s*"EPSG"\s*,\s*"?([0-9]{4,6})"?\s*\]\s*\]$""")]
    private static partial Regex Authority();

    [GeneratedRegex("""UNIT\s*\[\s*"Meter"\s*,\s*1(\.0*)?\s*\]\s*\]$""")]
    private static partial Regex EndsInMetres();

    [GeneratedRegex("^(WGS_1984|NAD_1983|ETRS_1989)_UTM_Zone_([0-9]{1,2})([NS])$")]
    private static partial Regex EsriUtm();
}
