using System.Text.Json;
using TileEngine.Formats;
using TileEngine.Formats.Reading;
using TileEngine.Formats.Reading.Tiff;

namespace TileEngine.Imaging.Scenes.Stac;

/// <summary>
/// One file of a STAC item. STAC 1.0 describes its bands in raster:bands and eo:bands, and 1.1 in bands, where what they share
/// may stand in the asset or in the item's properties.
/// </summary>
internal sealed class StacAsset(string key, JsonElement asset, JsonElement properties)
{
    public string Key => key;

    public string Href => asset.Member("href").Text() ?? "";

    public string FileName => Path.GetFileName(Href.Split('?')[0]);

    public bool IsImage => Type.Length > 0 ? Type.StartsWith("image/", StringComparison.Ordinal) : InputList.IsImage(FileName);

    /// <summary>Catalogues offer many bands both as a COG, which can be read in parts, and as JPEG 2000.</summary>
    public bool IsTiff => Type.Contains("tiff", StringComparison.Ordinal);

    /// <summary>The names of its band, if it has just one.</summary>
    public IEnumerable<string> BandNames => BandCount == 1
        ? ((string?[])[CommonName(0), Field(0, "name").Text()]).OfType<string>()
        : [];

    /// <summary>Null unless all its bands have the same.</summary>
    public double? NoData => Enumerable.Range(0, BandCount).Select(NoDataOf).Distinct().ToList() is [var only] ? only : null;

    private string Type => asset.Member("type").Text() ?? "";

    /// <summary>The lists that have an entry for each band.</summary>
    private List<JsonElement>[] Lists => field ??= [.. ((string[])["bands", "raster:bands", "eo:bands"])
        .Select(name => asset.Member(name).Items()).Where(list => list.Count > 0).DefaultIfEmpty(ItemBands)];

    /// <summary>An item's own list holds the bands of all its assets together.</summary>
    private List<JsonElement> ItemBands { get; init; } = [];

    private int BandCount => Math.Clamp(Lists.Max(list => list.Count), 1, Limits.BandsMax);

    /// <summary>The same asset, known to be its item's only image.</summary>
    public StacAsset Alone() => new(key, asset, properties) { ItemBands = properties.Member("bands").Items() };

    public bool HasRole(string role) => asset.Member("roles").Items().Exists(own => own.Text() == role);

    /// <param name="name">What the user calls the asset, which names its band if it has just one.</param>
    /// <param name="isStacked">True if it is joined with others.</param>
    public List<BandInfo> Bands(string? name, bool isStacked) => [.. Enumerable.Range(0, BandCount).Select(band => new BandInfo
    {
        Name = (BandCount == 1 ? name : null) ?? Field(band, "name").Text() ?? CommonName(band),
        Role = (isStacked || BandCount > 1) && IsColour(CommonName(band) ?? name) ? CommonName(band) ?? name : null,
        Scale = Number(band, "scale"),
        Offset = Number(band, "offset"),
        Unit = Inherited(band, "unit").Text(),
    })];

    private static bool IsColour(string? name) => name is BandInfo.Red or BandInfo.Green or BandInfo.Blue;

    private string? CommonName(int band) => Field(band, "eo:common_name").Text() ?? Field(band, "common_name").Text();

    private double? NoDataOf(int band) => Inherited(band, "nodata") is var value && value.Text() is { } text
        ? TiffMetadata.Parse(text)
        : value.Number();

    /// <summary>A scale that is passed over would falsify every sample.</summary>
    private double? Number(int band, string name)
    {
        var value = Field(band, name) is var own && own.IsGiven() ? own : Inherited(band, "raster:" + name);
        if (value.IsGiven() && value.Number() is null)
        {
            throw new InvalidDataException($"the {name} of the asset '{key}' is not a number");
        }

        return value.Number();
    }

    private JsonElement Field(int band, string name) =>
        Lists.Select(list => list.ElementAtOrDefault(band).Member(name)).FirstOrDefault(StacJson.IsGiven);

    private JsonElement Inherited(int band, string name) =>
        Array.Find([Field(band, name), asset.Member(name), properties.Member(name)], StacJson.IsGiven);
}
