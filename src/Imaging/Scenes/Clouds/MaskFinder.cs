using TileEngine.Formats.Reading;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Imaging.Scenes.Clouds;

/// <summary>Finds each scene's cloud mask: beside it, in Sentinel-2's other folders, or among the job's inputs.</summary>
/// <param name="method">The kind of mask.</param>
/// <param name="given">The masks that were among the inputs. An upload keeps files' names, but not their folders'.</param>
/// <param name="context">The job's.</param>
internal sealed class MaskFinder(CloudMethod method, IEnumerable<string> given, JobContext context)
{
    /// <summary>The finest first.</summary>
    private static readonly string[] ResolutionFolders = ["R10m", "R20m", "R60m"];

    private readonly ILookup<string, string> givenByKey = given.Distinct().ToLookup(path => MaskNames.KeyOfMask(path, method));
    private readonly Dictionary<string, ILookup<string, string>> folders = [];

    public CloudMethod Method => method;

    /// <summary>The masks that were among the inputs.</summary>
    public IEnumerable<string> Given => givenByKey.SelectMany(masks => masks);

    /// <param name="files">The locations of one scene's files.</param>
    /// <param name="opener">Asks servers for the masks of remote files.</param>
    public string Find(IReadOnlyList<string> files, SceneOpener opener)
    {
        var guesses = files.Where(Addresses.IsAddress).SelectMany(Guesses).Distinct();
        if (files.Select(TryFind).OfType<string>().Concat(guesses.Where(opener.Exists)).FirstOrDefault() is { } found)
        {
            return found;
        }

        string first = Addresses.Shown(files[0]);
        string example = MaskNames.Patterns(first).First().Replace("/", method.MaskName()) + Path.GetExtension(first);
        throw new TileEngineException(
            FailureKind.NotFound, $"{first}: {method.Flag()} needs its cloud mask, such as {example}, and finds none");
    }

    /// <summary>It asks no server.</summary>
    public string? TryFind(string file) => (Addresses.IsAddress(file) ? GivenBeside(file) : Near(file)) ?? AmongGiven(file);

    /// <summary>A server lists no folders, so the agencies' names are tried. A query may be a key to the whole folder.</summary>
    private IEnumerable<string> Guesses(string address)
    {
        string path = address.Split('?')[0], folder = path[..(path.LastIndexOf('/') + 1)];
        string[] words = method == CloudMethod.Landsat ? ["QA_PIXEL", "qa_pixel"] : ["SCL", "SCL_20m", "scl"];
        return from near in (string[])[folder, folder.Replace("/R10m/", "/R20m/", StringComparison.Ordinal)]
               from word in words
               let name = MaskNames.Patterns(address).First().Replace("/", word) + Path.GetExtension(path)
               select near + (Addresses.IsWeb(address) ? Uri.EscapeDataString(name) : name) + Addresses.Query(address);
    }

    private string? GivenBeside(string address) => MaskNames.KeysOfScene(address).SelectMany(key => givenByKey[key])
        .FirstOrDefault(mask => Path.GetDirectoryName(Addresses.Shown(mask)) == Path.GetDirectoryName(Addresses.Shown(address)));

    private string? Near(string file)
    {
        string folder = Path.GetDirectoryName(Path.GetFullPath(file))!;
        var others = ResolutionFolders.Contains(Path.GetFileName(folder)) ? ResolutionFolders : [];
        var near = others.Select(name => Path.Combine(Path.GetDirectoryName(folder)!, name)).Prepend(folder).Distinct();
        return near.Select(MasksIn).SelectMany(masks => MaskNames.KeysOfScene(file).SelectMany(key => masks[key]))
            .FirstOrDefault();
    }

    /// <summary>A name that is only the mask's word could be any scene's.</summary>
    private string? AmongGiven(string file)
    {
        var masks = MaskNames.KeysOfScene(file).Where(key => key.Length > 0).SelectMany(key => givenByKey[key]).ToList();
        if (masks.DistinctBy(Addresses.FileName).Count() < masks.Count)
        {
            string problem = $"several inputs could be its cloud mask, {Addresses.FileName(masks[0])}";
            throw TileEngineException.BadFile(Addresses.Shown(file), problem);
        }

        return masks.FirstOrDefault();
    }

    private ILookup<string, string> MasksIn(string folder)
    {
        if (!folders.TryGetValue(folder, out var masks))
        {
            context.CheckInputPath?.Invoke(folder);
            var files = Directory.Exists(folder) ? InputFile.Guard(folder, () => Directory.GetFiles(folder)) : [];
            folders[folder] = masks = files.Where(path => InputList.IsImage(path) && MaskNames.IsMask(path, method))
                .Order(StringComparer.Ordinal).ToLookup(path => MaskNames.KeyOfMask(path, method));
        }

        return masks;
    }
}
