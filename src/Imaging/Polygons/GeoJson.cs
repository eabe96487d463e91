using System.Text.Json;
using System.Text.RegularExpressions;
using TileEngine.Canvas;
using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Polygons;

/// <summary>The polygons of a GeoJSON text: a geometry, a feature, or a collection of either.</summary>
internal sealed partial class GeoJson
{
    /// <summary>A request to a server has room for this much.</summary>
    public const int LengthMax = 4_000_000;

    private readonly List<Ring> rings = [];

    private GeoJson()
    {
    }

    public IReadOnlyList<Ring> Rings => rings;

    /// <summary>The system that its "crs" member names, which older files have and GDAL still writes.</summary>
    public Crs? Crs { get; private set; }

    public static GeoJson Parse(string text)
    {
        if (text.Length > LengthMax)
        {
            throw TooLong();
        }

        try
        {
            using var document = JsonDocument.Parse(text.TrimStart('\uFEFF'));
            var outline = new GeoJson();
            outline.Add(document.RootElement);
            return outline.rings.Count > 0 ? outline : throw Bad("has no polygon");
        }
        catch (JsonException error)
        {
            throw Bad($"is not JSON, from line {error.LineNumber + 1} on");
        }
        catch (Exception error) when (error is InvalidOperationException or ArgumentException)
        {
            throw Bad("is not GeoJSON: a member has the wrong type or is not text");
        }
    }

    public static TileEngineException TooLong() =>
        TileEngineException.Limit($"an outline has at most {LengthMax / 1_000_000} MB of GeoJSON; simplify it");

    private static TileEngineException Bad(string problem) => TileEngineException.Invalid($"the outline {problem}");

    private static JsonElement Member(JsonElement owner, string name) =>
        owner.TryGetProperty(name, out var member) ? member : throw Bad($"is not GeoJSON: an object lacks '{name}'");

    private static PixelPoint Position(JsonElement position)
    {
        if (position.GetArrayLength() < 2 || !position[0].TryGetDouble(out double x) || !position[1].TryGetDouble(out double y)
            || !double.IsFinite(x + y))
        {
            throw Bad("has a position that is not two numbers");
        }

        return new PixelPoint(x, y);
    }

    /// <summary>Only a register's code is taken, so that no outline can make PROJ open a file.</summary>
    private static Crs SystemOf(JsonElement crs)
    {
        string name = Member(Member(crs, "properties"), "name").GetString() ?? "";
        if (name.EndsWith("CRS84", StringComparison.OrdinalIgnoreCase))
        {
            return Crs.Wgs84;
        }

        try
        {
            return RegisteredCode().Match(name) is { Success: true, Groups: var parts }
                ? Crs.Parse($"{parts[1].Value.ToUpperInvariant()}:{parts[2].Value}")
                : throw new FormatException("it is not an EPSG code");
        }
        catch (FormatException error)
        {
            throw Bad($"names a coordinate system that cannot be used: {error.Message}");
        }
    }

    [GeneratedRegex(@"\b(EPSG|ESRI)[:/](?:[0-9.]*[:/])?([0-9]{1,6})$", RegexOptions.IgnoreCase)]
    private static partial Regex RegisteredCode();

    private void Add(JsonElement item)
    {
        if (item.ValueKind == JsonValueKind.Null)
        {
            return;
        }

        if (item.TryGetProperty("crs", out var member) && member.ValueKind != JsonValueKind.Null)
        {
            var named = SystemOf(member);
            Crs = Crs is null || Crs.Identity == named.Identity ? named : throw Bad("names two coordinate systems");
        }

        switch (Member(item, "type").GetString())
        {
            case "FeatureCollection":
                ForEach("features", Add);
                break;
            case "GeometryCollection":
                ForEach("geometries", Add);
                break;
            case "Feature":
                Add(Member(item, "geometry"));
                break;
            case "MultiPolygon":
                ForEach("coordinates", AddPolygon);
                break;
            case "Polygon":
                AddPolygon(Member(item, "coordinates"));
                break;
            case "Point" or "MultiPoint" or "LineString" or "MultiLineString":
                throw Bad("has a point or a line, which encloses nothing; it takes only polygons");
            default:
                throw Bad("is not GeoJSON: an object has an unknown type");
        }

        void ForEach(string name, Action<JsonElement> add) => Member(item, name).EnumerateArray().ToList().ForEach(add);
    }

    private void AddPolygon(JsonElement polygon)
    {
        foreach (var (index, ring) in polygon.EnumerateArray().Index())
        {
            PixelPoint[] corners = [.. ring.EnumerateArray().Select(Position)];
            corners = corners.Length > 1 && corners[0] == corners[^1] ? corners[..^1] : corners;
            if (corners.Length < 3)
            {
                throw Bad("has a ring of fewer than three corners");
            }

            rings.Add(new Ring(corners, IsHole: index > 0));
        }
    }

    /// <summary>A closed path. A hole follows the ring that it is cut from.</summary>
    public sealed record Ring(PixelPoint[] Corners, bool IsHole);
}
