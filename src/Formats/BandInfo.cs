namespace TileEngine.Formats;

/// <summary>What a band's samples mean. A sample's physical value is sample × scale + offset, in the unit.</summary>
internal sealed record BandInfo
{
    public const string Grey = "gray", Red = "red", Green = "green", Blue = "blue";

    private const int TextLengthMax = 256;

    public static BandInfo Unknown { get; } = new();

    public static IReadOnlyList<BandInfo> Rgb { get; } = [new() { Role = Red }, new() { Role = Green }, new() { Role = Blue }];

    public string? Name { get; init => field = Trimmed(value); }

    /// <summary>GDAL's colour interpretation, in lower case.</summary>
    public string? Role { get; init => field = KnownRole(Trimmed(value)?.ToLowerInvariant()); }

    /// <summary>Null where the file gives neither a scale nor an offset.</summary>
    public double? Scale { get; init; }

    public double? Offset { get; init; }

    public string? Unit { get; init => field = Trimmed(value); }

    /// <summary>The bands that are red, green and blue, if there are all three.</summary>
    public static int[]? FindRgb(IReadOnlyList<BandInfo> bands)
    {
        var roles = bands.Select(band => band.Role).ToList();
        int[] found = [roles.IndexOf(Red), roles.IndexOf(Green), roles.IndexOf(Blue)];
        return found.Contains(-1) ? null : found;
    }

    /// <summary>Takes over whichever of the two is given. A scale of 1 with no offset says nothing, so it is dropped.</summary>
    public BandInfo WithScaling(double? scale, double? offset)
    {
        double gain = scale is { } given && double.IsNormal(given) ? given : Scale ?? 1;
        double shift = offset is { } start && double.IsFinite(start) ? start : Offset ?? 0;
        return (gain, shift) is (1, 0) ? this with { Scale = null, Offset = null } : this with { Scale = gain, Offset = shift };
    }

    private static string? KnownRole(string? role) => role is "undefined" or "palette" or "alpha" ? null : role;

    private static string? Trimmed(string? text) =>
        text?.Trim() is { Length: > 0 } kept ? kept[..Math.Min(kept.Length, TextLengthMax)] : null;
}
