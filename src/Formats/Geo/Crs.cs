using System.Globalization;
using System.Text.RegularExpressions;
using TileEngine.Formats.Geo.Projections;

namespace TileEngine.Formats.Geo;

/// <summary>
/// A coordinate reference system, held in the form it came in: GeoTIFF keys or well-known text. East comes first.
/// </summary>
internal sealed partial class Crs
{
    private Crs(GeoKeys? keys, string? text, int? epsg)
    {
        (Keys, Text, Epsg) = (keys, text, epsg);
        var coded = epsg is { } code ? BuiltInCrs.ForEpsg(code) : null;
        BuiltIn = coded is not null && IsPlain ? coded : keys is null ? null : BuiltInCrs.ForKeys(keys);
    }

    public static Crs Wgs84 { get; } = FromKeys(GeoKeys.ForEpsg(4326, geographic: true));

    public static Crs WebMercator { get; } = FromKeys(GeoKeys.ForEpsg(3857, geographic: false));

    public GeoKeys? Keys { get; }

    /// <summary>The well-known text, when there are no <see cref="Keys"/>.</summary>
    public string? Text { get; }

    public int? Epsg { get; }

    /// <summary>Equal for two systems that are certainly the same. Unequal ones may still be.</summary>
    public string Identity => field ??= IsPlain ? $"EPSG:{Epsg}" : Text ?? Keys!.Fingerprint();

    public BuiltInCrs? BuiltIn { get; }

    /// <summary>False for keys or text that name no place on earth, such as a site's own grid.</summary>
    public bool IsOnEarth => Keys is null
        ? !Text!.StartsWith("LOCAL_CS", StringComparison.Ordinal) && !Text.StartsWith("ENG", StringComparison.Ordinal)
        : Epsg is not null || Keys.EmbeddedWkt is not null || Keys.Has(GeoKeys.Projection) || Keys.Has(GeoKeys.Method)
            || Keys.Code(GeoKeys.ModelType) == GeoKeys.Geographic;

    /// <summary>True when the coordinates are degrees of longitude and latitude.</summary>
    public bool IsGeographic => Keys is null
        ? Wkt.IsGeographicInDegrees(Text!)
        : IsGeographicModel(Keys) && Keys.Code(GeoKeys.AngularUnits) is null or GeoKeys.Degree or 9122;

    /// <summary>The width of the world, in a system that repeats from west to east.</summary>
    public double? Period => IsGeographic ? 360 : BuiltIn?.Projection is SphericalMercator ? SphericalMercator.WorldWidth : null;

    public string Name =>
        Epsg is { } code ? $"EPSG:{code}{(HasOtherUnit == true ? " in another unit" : "")}"
        : (Text ?? Keys!.EmbeddedWkt) is { } wkt ? Wkt.Name(wkt)
        : Keys!.Text(GeoKeys.ProjectedCitation) ?? Keys.Text(GeoKeys.Citation) ?? "a user-defined system";

    private int? UnitKey => Keys?.Code(IsGeographicModel(Keys) ? GeoKeys.AngularUnits : GeoKeys.LinearUnits);

    /// <summary>Whether a key overrides the unit of the EPSG code; null if that cannot be told.</summary>
    private bool? HasOtherUnit =>
        (Epsg, UnitKey) is ({ } code, { } unit) ? CodeClaims.OverridesUnit(unit, code, IsGeographicModel(Keys!)) : false;

    /// <summary>True when the EPSG code says it all, and no further key may override it.</summary>
    private bool IsPlain => Epsg is not null && (Keys is null || !(Keys.Has(GeoKeys.Method) || Keys.Has(GeoKeys.ToWgs84)
        || HasOtherDatum || (HasOtherUnit ?? UnitKey is not (GeoKeys.Metre or GeoKeys.Degree or 9122))));

    private bool HasOtherDatum => Keys!.Code(GeoKeys.GeographicType) is > 0 and < GeoKeys.UserDefined and var own
        && BuiltInCrs.ForEpsg(Epsg!.Value) is { Projection: Utm } coded && coded.Datum != own;

    public static Crs FromKeys(GeoKeys keys)
    {
        int? code = keys.Code(IsGeographicModel(keys) ? GeoKeys.GeographicType : GeoKeys.ProjectedType);
        return new Crs(keys.AsPixelIsArea(), null, code is > 0 and < GeoKeys.UserDefined ? code : null);
    }

    /// <summary>Reads "EPSG:32618", well-known text or a PROJ string.</summary>
    /// <exception cref="FormatException">It is none of them.</exception>
    public static Crs Parse(string text)
    {
        text = text.Trim();
        if (Wkt.IsWellFormed(text))
        {
            return new Crs(null, text, Wkt.Epsg(text));
        }

        text = OgcName().Match(text) is { Success: true } ogc ? $"EPSG:{ogc.Groups["code"].Value}"
            : text.EndsWith("CRS84", StringComparison.Ordinal) ? "EPSG:4326"
            : text;
        int code = 0;
        bool isCode = text.StartsWith("EPSG:", StringComparison.OrdinalIgnoreCase)
            && int.TryParse(text.AsSpan(5), NumberStyles.None, CultureInfo.InvariantCulture, out code);
        if (isCode && BuiltInCrs.ForEpsg(code) is { } known)
        {
            bool isGeographic = known.Projection is null;
            return known.Projection is SphericalMercator ? WebMercator : FromKeys(GeoKeys.ForEpsg(code, isGeographic));
        }

        bool isForProj = text.StartsWith("+proj=", StringComparison.Ordinal)
            || text.StartsWith("ESRI:", StringComparison.Ordinal) || CodeWithHeights().IsMatch(text);
        if (!isCode && !isForProj)
        {
            throw new FormatException("it is not an EPSG:n code, whole well-known text or a PROJ string");
        }

        string wkt = Proj.IsInstalled
            ? Proj.ToWkt(text) ?? throw new FormatException("PROJ does not know it")
            : throw new FormatException($"it needs {Proj.InstallHint}");
        return new Crs(null, wkt, Wkt.Epsg(wkt));
    }

    /// <summary>Whether it has the same text or the very same keys.</summary>
    public bool IsSpelledLike(Crs? other) => (Keys, other?.Keys) is ({ } own, { } theirs)
        ? own.Ascii == theirs.Ascii && own.Directory.SequenceEqual(theirs.Directory) && own.Doubles.SequenceEqual(theirs.Doubles)
        : Text is not null && Text == other?.Text;

    /// <summary>The system as PROJ takes it, or null if user-defined keys would need GDAL, which is not installed.</summary>
    public string? Definition() =>
        Text ?? (Identity == $"EPSG:{Epsg}" ? Identity : null)
        ?? GdalGeoKeys.ToWkt(Keys!) ?? Keys!.EmbeddedWkt ?? (Epsg is null || HasOtherUnit == true ? null : $"EPSG:{Epsg}");

    /// <summary>For text from outside: the same system, without an EPSG code that its parameters belie.</summary>
    public Crs WithoutFalseCode() =>
        Text is not null && !Wkt.IsCompound(Text) && Wkt.StatedCode(Text) is { } code && !CodeClaims.Fits(Text, code)
            ? Parse(Wkt.WithoutCode(Text))
            : this;

    /// <summary>The keys to write in a GeoTIFF.</summary>
    public GeoKeys ToKeys() =>
        Keys is not null ? Keys
        : Epsg is < GeoKeys.UserDefined and var code
            ? GeoKeys.ForEpsg(code, Text!.StartsWith("GEO", StringComparison.OrdinalIgnoreCase))
        : GdalGeoKeys.FromWkt(WithCodesOfItsParts(Text!)) ?? GeoKeys.ForWkt(Text!);

    /// <summary>A GeoTIFF has a code for the ground's system and one for the heights', but none for the two together.</summary>
    private static string WithCodesOfItsParts(string wkt) =>
        wkt.StartsWith("COMPOUNDCRS", StringComparison.Ordinal) && Proj.IsInstalled
            ? Proj.ToWkt(Wkt.StatedCode(wkt) is { } code ? $"EPSG:{code}" : wkt, withAllCodes: true) ?? wkt
            : wkt;

    [GeneratedRegex(
        @"^(urn:ogc:def:crs:EPSG:[0-9.]*:|https?://www\.opengis\.net/def/crs/EPSG/0/|\+init=epsg:)(?<code>[0-9]+)$",
        RegexOptions.IgnoreCase)]
    private static partial Regex OgcName();

    [GeneratedRegex(@"^EPSG:[0-9]+\+[0-9]+$", RegexOptions.IgnoreCase)]
    private static partial Regex CodeWithHeights();

    private static bool IsGeographicModel(GeoKeys keys) => keys.Code(GeoKeys.ModelType) is { } model
        ? model == GeoKeys.Geographic
        : keys.Has(GeoKeys.GeographicType) && !keys.Has(GeoKeys.ProjectedType);
}
