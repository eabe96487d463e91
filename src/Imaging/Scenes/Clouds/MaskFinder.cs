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

    /// <param name="files">The locations of one scene's files.</param>
    public string Find(IReadOnlyList<string> files)
    {
        if (files.Select(TryFind).FirstOrDefault(mask => mask is not null) is { } found)
        {
            return found;
        }

        string example = MaskNames.Patterns(files[0]).First().Replace("/", method.MaskName()) + Path.GetExtension(files[0]);
        throw new TileEngineException(
            FailureKind.NotFound, $"{files[0]}: {method.Flag()} needs its cloud mask, such as {example}, and finds none");
    }

    public string? TryFind(string file) => Near(file) ?? AmongGiven(file);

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
        if (masks.Count > 1 && masks.DistinctBy(Path.GetFileName).Count() < masks.Count)
        {
            throw TileEngineException.BadFile(file, $"several inputs could be its cloud mask, {Path.GetFileName(masks[0])}");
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
