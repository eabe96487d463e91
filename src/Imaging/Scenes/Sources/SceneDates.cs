using System.Globalization;
using System.Text.RegularExpressions;

namespace TileEngine.Imaging.Scenes.Sources;

/// <summary>Finds when a scene was taken. A time that names no zone is taken to be in UTC.</summary>
internal static partial class SceneDates
{
    /// <summary>The name comes before the metadata, which often holds the day on which the file was processed.</summary>
    public static DateTimeOffset? Of(SceneFile file) =>
        file.Input.Entry?.Date ?? InName(file.Path) ?? InText(file.Info.DateText ?? "");

    /// <summary>A file that is named only for its band, such as B04.tif, takes the date in its folder's name.</summary>
    public static DateTimeOffset? InName(string path)
    {
        string name = Path.GetFileNameWithoutExtension(path);
        return InText(name) ?? OnDayOfYear(name)
            ?? (BandGroups.BandIn(path) == name ? InText(Path.GetFileName(Path.GetDirectoryName(path)) ?? "") : null);
    }

    /// <summary>The first date is the picture's; Landsat, Sentinel-2 and NAIP put that of the processing after it.</summary>
    private static DateTimeOffset? InText(string text)
    {
        foreach (var parts in CalendarDate().Matches(text).Select(match => match.Groups))
        {
            var (year, month, day) = (Number(parts["year"]), Number(parts["month"]), Number(parts["day"]));
            if (day <= DateTime.DaysInMonth(year, month))
            {
                return new(year, month, day, Number(parts["hour"]), Number(parts["minute"]), Number(parts["second"]), default);
            }
        }

        return null;
    }

    private static DateTimeOffset? OnDayOfYear(string name)
    {
        var parts = OrdinalDate().Match(name).Groups;
        return Number(parts["day"]) is >= 1 and <= 366 and var day
            ? new DateTimeOffset(Number(parts["year"]), 1, 1, 0, 0, 0, default).AddDays(day - 1)
            : null;
    }

    private static int Number(Group digits) => digits.Success ? int.Parse(digits.ValueSpan, CultureInfo.InvariantCulture) : 0;

    [GeneratedRegex(
        """
        (?<![0-9]) (?<year>(19|20)[0-9]{2}) (?<gap>[-_.:/]?) (?<month>0[1-9]|1[0-2]) \k<gap> (?<day>0[1-9]|[12][0-9]|3[01])
        ([T_\ ]? (?<hour>[01][0-9]|2[0-3]) (?<colon>[-:]?) (?<minute>[0-5][0-9]) \k<colon> (?<second>[0-5][0-9]))? (?![0-9])
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase)]
    private static partial Regex CalendarDate();

    /// <summary>As in Landsat's scene ids (LC80130322018335LGN00), MODIS (.A2018335.) and HLS (.2018335T153000.).</summary>
    [GeneratedRegex(@"(^L[CETMO][1-9][0-9]{6}|\.A|^HLS\.[LS]30\.\w{6}\.)(?<year>(19|20)[0-9]{2})(?<day>[0-9]{3})(?![0-9])")]
    private static partial Regex OrdinalDate();
}
