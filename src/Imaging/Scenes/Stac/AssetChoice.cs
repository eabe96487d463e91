using TileEngine.Imaging.Scenes.Clouds;

namespace TileEngine.Imaging.Scenes.Stac;

/// <summary>Picks the assets of an item that a job reads.</summary>
/// <param name="Names">The user's: keys of assets, or names of bands. Without any, the item's one picture is taken.</param>
/// <param name="Clouds">The kind of mask that is wanted, if any.</param>
internal sealed record AssetChoice(IReadOnlyList<string>? Names, CloudMethod Clouds)
{
    private const int KeysListedMax = 40;

    /// <summary>In the order of the bands, each with the name that the user gave it.</summary>
    public List<(StacAsset Asset, string? Name)> Pictures(List<StacAsset> assets)
    {
        var images = assets.FindAll(asset => asset.IsImage && !asset.HasRole("thumbnail") && asset.Key != "thumbnail");
        images.RemoveAll(IsMask);
        assets = images is [var sole] ? assets.ConvertAll(asset => asset == sole ? sole.Alone() : asset) : assets;
        if (Names is { Count: > 0 })
        {
            var named = Names.Select(name => (Asset: Named(name, assets, images), Name: (string?)name)).ToList();
            return named.FindAll(one => !IsMask(one.Asset)) is { Count: > 0 } pictures
                ? pictures
                : throw new InvalidDataException("--assets names only its cloud mask");
        }

        if (images.Count == 0)
        {
            throw new InvalidDataException("it has no asset that is an image");
        }

        var chosen = images is [var only] ? only
            : images.Find(asset => asset.Key == "visual") ?? Only(images, "visual") ?? Only(images, "data")
            ?? throw new InvalidDataException($"choose among its assets with --assets: {Keys(images)}");
        return [(assets.Find(asset => asset.Key == chosen.Key)!, null)];
    }

    public StacAsset? Mask(List<StacAsset> assets)
    {
        var mask = assets.Where(IsMask).OrderBy(asset => !asset.IsTiff).ThenBy(asset => asset.Key, StringComparer.Ordinal);
        if (Clouds.UsesMaskFiles() && !mask.Any())
        {
            throw new InvalidDataException($"{Clouds.Flag()} needs its {Clouds.MaskName()} asset, and it has none");
        }

        return mask.FirstOrDefault();
    }

    private static StacAsset Named(string name, List<StacAsset> assets, List<StacAsset> images) =>
        assets.Find(asset => asset.Key == name)
        ?? assets.Find(asset => asset.Key.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? images.Where(asset => asset.BandNames.Contains(name, StringComparer.OrdinalIgnoreCase)).MinBy(asset => !asset.IsTiff)
        ?? throw new InvalidDataException($"it has no asset '{name}'; its images are {Keys(images)}");

    private static StacAsset? Only(List<StacAsset> images, string role) =>
        images.FindAll(asset => asset.HasRole(role)) is [var only] ? only : null;

    private static string Keys(List<StacAsset> assets) =>
        assets.Count == 0 ? "none" : string.Join(", ", assets.Take(KeysListedMax).Select(asset => asset.Key));

    private bool IsMask(StacAsset asset) => Clouds.UsesMaskFiles() && asset.IsImage
        && (MaskNames.IsMask(asset.Key, Clouds) || MaskNames.IsMask(asset.FileName, Clouds));
}
