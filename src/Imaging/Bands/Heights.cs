using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Bands;

/// <summary>The units of length that bands come in, and the vertical systems that imply one.</summary>
internal static class Heights
{
    private const string Metre = "metre", Foot = "foot", SurveyFoot = "US survey foot";
    private const int VerticalUnitsKey = 4099, FootCode = 9002, SurveyFootCode = 9003;

    /// <summary>EPSG's systems in feet, each with its datum's system in metres. Nearly all others are in metres.</summary>
    private static readonly Dictionary<int, (string Unit, int InMetres)> SystemsInFeet = new()
    {
        [5702] = (SurveyFoot, 7968),
        [5754] = (Foot, 7962),
        [6358] = (SurveyFoot, 6357),
        [6360] = (SurveyFoot, 5703),
        [8050] = (Foot, 5714),
        [8051] = (Foot, 5715),
        [8052] = (SurveyFoot, 5714),
        [8053] = (SurveyFoot, 5715),
        [8228] = (Foot, 5703),
    };

    /// <summary>Null for a unit that is no known length.</summary>
    public static double? MetresIn(string unit) => unit.ToUpperInvariant() switch
    {
        "M" or "METRE" or "METRES" or "METER" or "METERS" => 1,
        "DM" or "DECIMETRE" or "DECIMETER" => 0.1,
        "CM" or "CENTIMETRE" or "CENTIMETRES" or "CENTIMETER" or "CENTIMETERS" => 0.01,
        "MM" or "MILLIMETRE" or "MILLIMETRES" or "MILLIMETER" or "MILLIMETERS" => 0.001,
        "KM" or "KILOMETRE" or "KILOMETER" => 1000,
        "FT" or "FOOT" or "FEET" => 0.3048,
        "US SURVEY FOOT" or "US-FT" or "FTUS" or "FOOT_US" => 1200.0 / 3937,
        _ => null,
    };

    /// <summary>The unit of a coordinate system's heights, if it has a vertical part.</summary>
    public static string? UnitOf(Crs? crs) => crs?.Keys?.Code(VerticalUnitsKey) switch
    {
        GeoKeys.Metre => Metre,
        FootCode => Foot,
        SurveyFootCode => SurveyFoot,
        _ => SystemOf(crs) is not { } code ? null : SystemsInFeet.TryGetValue(code, out var system) ? system.Unit : Metre,
    };

    /// <summary>Equal for systems whose heights differ only in their unit; null if there is no known vertical part.</summary>
    public static int? DatumOf(Crs? crs) =>
        SystemOf(crs) is { } code && SystemsInFeet.TryGetValue(code, out var system) ? system.InMetres : SystemOf(crs);

    private static int? SystemOf(Crs? crs) =>
        crs?.Keys?.Code(GeoKeys.VerticalType) is > 0 and < GeoKeys.UserDefined and var code ? code : null;
}
