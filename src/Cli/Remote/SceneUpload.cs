using TileEngine.Client;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Scenes;
using TileEngine.Imaging.Scenes.Stac;
using TileEngine.Worker.Jobs;

namespace TileEngine.Cli.Remote;

/// <summary>
/// Sends a job's local scenes to a server, with their cloud masks. Addresses are left for the server to fetch. A local STAC file
/// goes as a copy whose hrefs lead to the uploaded assets.
/// </summary>
/// <param name="Upload">The files on the server.</param>
/// <param name="Inputs">What the job is to name.</param>
internal sealed record SceneUpload(Upload Upload, IReadOnlyList<string> Inputs) : IDisposable
{
    /// <param name="client">The server.</param>
    /// <param name="arguments">The user's inputs.</param>
    /// <param name="options">Say which assets and items are needed.</param>
    /// <param name="clouds">Says which masks are.</param>
    /// <param name="others">Further files that the job needs.</param>
    /// <param name="context">The command's.</param>
    public static SceneUpload Send(
        TileEngineClient client, IReadOnlyList<string> arguments, SceneOptions options, CloudMethod clouds,
        IEnumerable<string?> others, JobContext context)
    {
        Crop.Check(options);
        var (scenes, finder) = arguments.Count == 0 ? ([], null) : SceneInputs.WithoutMasks(arguments, clouds, context);
        var catalogues = scenes.Where(scene => !Addresses.IsAddress(scene) && StacReader.MayBeStac(scene)).Distinct()
            .ToDictionary(path => path, path => NeededItems(path, options, clouds, context));
        var plain = scenes.Where(scene => !catalogues.ContainsKey(scene)).ToList();
        var masks = finder?.Given.Where(Addresses.IsAddress).Union(plain.Select(finder.TryFind).OfType<string>()).ToList() ?? [];
        var assets = catalogues.Values.SelectMany(items => items).SelectMany(item => item.Locations());
        List<string> files = [.. plain, .. masks, .. assets, .. others.OfType<string>()];

        // Each folder becomes a numbered group of the set, in the order in which the folders first come up.
        var groups = files.Where(file => !Addresses.IsAddress(file)).Select(FolderOf).Distinct().Index()
            .ToDictionary(folder => folder.Item, folder => folder.Index);
        var copies = new Dictionary<string, string>();
        try
        {
            foreach (var (path, items) in catalogues)
            {
                copies[path] = Path.Combine(Directory.CreateTempSubdirectory("tileengine-").FullName, Path.GetFileName(path));
                using var copy = File.Create(copies[path]);
                StacWriter.Write(copy, items, options.Assets, clouds, Href);
            }

            var upload = new Upload(client, files.Concat(copies.Values), context);
            return new(upload, [.. scenes.Concat(masks).Select(scene => upload.Refer(copies.GetValueOrDefault(scene, scene)))]);
        }
        finally
        {
            copies.Values.ToList().ForEach(copy => Directory.Delete(FolderOf(copy), recursive: true));
        }

        string Href(string file) => Addresses.IsAddress(file)
            ? file
            : $"../{groups[FolderOf(file)]}/{FileSets.FileName(Path.GetFileName(file))}";
    }

    public void Dispose() => Upload.Dispose();

    private static string FolderOf(string file) => Path.GetDirectoryName(Path.GetFullPath(file))!;

    /// <summary>Only the server knows its image's system, so a box that names none leaves nothing out here.</summary>
    private static List<StacItem> NeededItems(string path, SceneOptions options, CloudMethod clouds, JobContext context)
    {
        var items = new StacReader(new AssetChoice(options.Assets, clouds), context).Read(path)!;
        if (options.Bbox is null || (options.BboxCrs ?? options.Crs) is null)
        {
            return items;
        }

        // A catalogue with no items would be refused, though another input may meet the box.
        var within = SceneInputs.Within(items, Crop.Readings(options, () => null, context));
        return within.Count > 0 ? items.FindAll(within.Contains) : items[..1];
    }
}
