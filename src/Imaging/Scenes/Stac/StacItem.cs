using System.Globalization;
using System.Text.Json;
using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Scenes.Stac;

/// <summary>What a job needs of one STAC item.</summary>
internal sealed class StacItem
{
    private readonly List<SceneInput> files = [];
    private readonly TileEngineException? problem;

    /// <param name="item">The GeoJSON feature.</param>
    /// <param name="document">Names its document, for messages.</param>
    /// <param name="resolve">Turns an href into a location.</param>
    /// <param name="choice">The assets to take.</param>
    public StacItem(JsonElement item, string document, Func<string, string> resolve, AssetChoice choice)
    {
        var properties = item.Member("properties");
        Id = item.Member("id").Text() is { Length: > 0 } id ? id : throw new InvalidDataException("an item has no id");
        Collection = item.Member("collection").Text();
        Extent = ExtentOf(item);
        var withSystems = item.Member("assets").Members().Select(asset => asset.Value).Prepend(properties);
        System = withSystems.Select(SystemOf).FirstOrDefault(code => code is not null);
        try
        {
            var assets = item.Member("assets").Members().ConvertAll(asset => new StacAsset(asset.Name, asset.Value, properties));
            var pictures = choice.Pictures(assets);
            AssetNames = pictures.ConvertAll(one => one.Name);
            var entry = new CatalogueEntry(Id, DateOf(properties), choice.Mask(assets) is { } mask ? resolve(mask.Href) : null);
            files = pictures.ConvertAll(one => new SceneInput(resolve(one.Asset.Href))
            {
                NoData = one.Asset.NoData,
                Bands = one.Asset.Bands(one.Name, isStacked: pictures.Count > 1),
                Entry = entry,
            });
        }
        catch (InvalidDataException error)
        {
            problem = TileEngineException.BadFile(document, StacDocument.OneLine($"item '{Id}': {error.Message}"));
        }
    }

    public string Id { get; }

    public string? Collection { get; }

    /// <summary>In degrees. Across the antimeridian, its east edge lies past 180.</summary>
    public Box? Extent { get; }

    /// <summary>The coordinate system of its files, such as "EPSG:32633", if it says.</summary>
    public string? System { get; }

    /// <summary>For each file, what the user calls its asset.</summary>
    public IReadOnlyList<string?> AssetNames { get; } = [];

    /// <summary>What is wrong with an item comes to light only here, so one that a job leaves out does no harm.</summary>
    public IReadOnlyList<SceneInput> Files() => problem is null ? files : throw problem;

    /// <summary>Of its files and its mask.</summary>
    public IEnumerable<string> Locations() =>
        Files().Select(file => file.Location).Append(files[0].Entry!.CloudMask).OfType<string>();

    private static string? SystemOf(JsonElement owner) => owner.Member("proj:code").Text()
        ?? (owner.Member("proj:epsg").Number() is { } code ? FormattableString.Invariant($"EPSG:{code}") : null);

    private static Box? ExtentOf(JsonElement item)
    {
        double?[] edges = [.. item.Member("bbox").Items().Select(StacJson.Number)];
        return (edges.Length == 6 ? [edges[0], edges[1], edges[3], edges[4]] : edges)
            is [{ } west, { } south, { } east, { } north] && south <= north && Math.Abs(south) <= 90 && Math.Abs(north) <= 90
            ? new Box(west, south, east < west ? east + 360 : east, north)
            : null;
    }

    private static DateTimeOffset? DateOf(JsonElement properties)
    {
        if ((properties.Member("datetime").Text() ?? properties.Member("start_datetime").Text()) is not { } text)
        {
            return null;
        }

        return DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var date)
            ? date.ToUniversalTime()
            : throw new InvalidDataException("its datetime is not a date");
    }
}
