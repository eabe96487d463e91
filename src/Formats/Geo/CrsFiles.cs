using System.Text.RegularExpressions;

namespace TileEngine.Formats.Geo;

/// <summary>
/// PROJ opens the files that a definition names: parameters, grids and models, from a PROJ string or from many places in
/// well-known text. Where a job's inputs are confined, a definition may name only what lies in PROJ's own data folder.
/// </summary>
internal static partial class CrsFiles
{
    /// <summary>Ask before the text reaches PROJ or GDAL.</summary>
    public static void RequireConfined(string? definition, JobContext context)
    {
        if (context.CheckInputPath is not null && definition is not null && WayOut().IsMatch(definition))
        {
            throw new TileEngineException(
                FailureKind.PermissionDenied, "on a server, a coordinate system may not name a file or take +init from one");
        }
    }

    /// <summary>
    /// A backslash; any +init but a register's; or a slash that could start a path or follow a dot. That leaves the slashes of
    /// "WGS 84 / UTM", "and/or", "1/3" and "https://", none of which leads out of a folder.
    /// </summary>
    [GeneratedRegex(
        @"\\ | \binit\s*=(?!(epsg|esri|ignf):) | (?<![\p{L}\p{N})]|https?:/?)(?!(?<=\ )/\ )/",
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase)]
    private static partial Regex WayOut();
}
