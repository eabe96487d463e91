using System.Text.Json.Serialization;
using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Scenes.Sources;

/// <summary>A <see cref="Placement"/> as numbers. Each affine map is the six numbers of a GDAL geotransform.</summary>
internal sealed record StoredPlacement
{
    /// <summary>The pixels of the scene's level that the whole file takes.</summary>
    [JsonPropertyName("area"), JsonConverter(typeof(RectJson))]
    public PixelRect Area { get; init; }

    /// <summary>
    /// From that level to the file's pixels, or to the system of <see cref="Reprojection"/>. Null if their pixels coincide.
    /// </summary>
    [JsonPropertyName("fromLevel"), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double[]? FromLevel { get; init; }

    [JsonPropertyName("reprojection"), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public StoredReprojection? Reprojection { get; init; }

    /// <summary>Left, top, right and bottom of the file coordinates that count as inside it.</summary>
    [JsonPropertyName("limits"), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double[]? Limits { get; init; }

    [JsonPropertyName("isMirror"), JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsMirror { get; init; }

    public static StoredPlacement Of(Placement placement) => placement is not { Map: { } map, Limits: var limits }
        ? new() { Area = placement.Area }
        : new()
        {
            Area = placement.Area,
            FromLevel = map.Linear.ToArray(),
            Reprojection = map.Reprojection is { } mapping ? StoredReprojection.Of(mapping) : null,
            Limits = [limits.MinX, limits.MinY, limits.MaxX, limits.MaxY],
            IsMirror = placement.IsMirror,
        };

    /// <param name="pixels">The file's.</param>
    /// <param name="level">The scene's.</param>
    public Placement Restore(PixelRect pixels, int level)
    {
        var map = FromLevel is null ? null : new FileMap(Affine.Of(FromLevel), Reprojection?.Restore(pixels));
        var limits = Limits is [var left, var top, var right, var bottom] ? new Box(left, top, right, bottom) : Box.Of(pixels);
        return new Placement(level, Area, Area.Coarser(-level), map) { Limits = limits, IsMirror = IsMirror };
    }
}

/// <param name="Transform">From the file's pixels to its own system.</param>
/// <param name="From">That system.</param>
/// <param name="To">The system of the grid that it was put on.</param>
internal sealed record StoredReprojection(
    [property: JsonPropertyName("transform")] double[] Transform,
    [property: JsonPropertyName("from")] StoredCrs From,
    [property: JsonPropertyName("to")] StoredCrs To)
{
    public static StoredReprojection Of(GeoMapping mapping) =>
        new(mapping.Transform.ToArray(), StoredCrs.Of(mapping.Own!), StoredCrs.Of(mapping.Target!));

    public GeoMapping Restore(PixelRect pixels)
    {
        try
        {
            return new GeoMapping(Box.Of(pixels), Affine.Of(Transform), From.Restore(), To.Restore());
        }
        catch (NotSupportedException error)
        {
            throw new TileEngineException(FailureKind.BadInput, error.Message, error);
        }
    }
}

/// <summary>A coordinate system in the form that it came in: well-known text, or GeoTIFF keys with their parameters.</summary>
internal sealed record StoredCrs(
    [property: JsonPropertyName("wkt")] string? Wkt,
    [property: JsonPropertyName("keys")] ushort[]? Keys,
    [property: JsonPropertyName("doubles"), JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
    double[]? Doubles,
    [property: JsonPropertyName("ascii")] string? Ascii)
{
    public static StoredCrs Of(Crs crs) => new(crs.Text, crs.Keys?.Directory, crs.Keys?.Doubles, crs.Keys?.Ascii);

    public Crs Restore() => Wkt is null ? Crs.FromKeys(new GeoKeys(Keys ?? [], Doubles ?? [], Ascii ?? "")) : Crs.Parse(Wkt);
}
