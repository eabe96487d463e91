using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using TileEngine.Formats;

namespace TileEngine.Imaging.Scenes.Stac;

/// <summary>Writes what a job has read of some items as an item collection, which reads as the same scenes.</summary>
internal static class StacWriter
{
    /// <param name="output">Takes the JSON.</param>
    /// <param name="items">As they were read with these names and clouds.</param>
    /// <param name="names">The assets that the user named, if any.</param>
    /// <param name="clouds">The kind of the items' masks.</param>
    /// <param name="href">Says how the collection is to refer to a location.</param>
    public static void Write(
        Stream output, IEnumerable<StacItem> items, IReadOnlyList<string>? names, CloudMethod clouds, Func<string, string> href)
    {
        using var writer = new Utf8JsonWriter(output);
        writer.WriteStartObject();
        writer.WriteString("type", "FeatureCollection");
        writer.WriteStartArray("features");
        foreach (var item in items)
        {
            Feature(item, Assets(item, names ?? [], clouds, href)).WriteTo(writer);
            writer.Flush();
        }

        writer.WriteEndArray();
        writer.WriteEndObject();
    }

    private static JsonObject Feature(StacItem item, JsonObject assets) => new()
    {
        ["type"] = "Feature",
        ["id"] = item.Id,
        ["collection"] = item.Collection,
        ["bbox"] = item.Extent is var (west, south, east, north) ? new JsonArray(west, south, east, north) : null,
        ["properties"] = new JsonObject { ["datetime"] = item.Files()[0].Entry!.Date, ["proj:code"] = item.System },
        ["assets"] = assets,
    };

    private static JsonObject Assets(StacItem item, IReadOnlyList<string> names, CloudMethod clouds, Func<string, string> href)
    {
        var assets = new JsonObject();
        foreach (var (file, name) in item.Files().Zip(item.AssetNames))
        {
            var asset = Asset(href(file.Location));
            asset["nodata"] = file.NoData?.ToString("R", CultureInfo.InvariantCulture);
            asset["bands"] = new JsonArray([.. file.Bands!.Select(Band)]);
            assets[name ?? "data"] = asset;
        }

        // A name that is left over is the user's for the mask.
        if (item.Files()[0].Entry!.CloudMask is { } mask)
        {
            names.Except(item.AssetNames).Append(clouds.MaskName()).ToList().ForEach(name => assets[name!] = Asset(href(mask)));
        }

        return assets;
    }

    private static JsonObject Asset(string href) => new() { ["href"] = href, ["type"] = "image/tiff" };

    private static JsonObject Band(BandInfo band) => new()
    {
        ["name"] = band.Name,
        ["eo:common_name"] = band.Role,
        ["raster:scale"] = band.Scale,
        ["raster:offset"] = band.Offset,
        ["unit"] = band.Unit,
    };
}
