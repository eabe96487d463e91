using TileEngine.Formats.Geo;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Scenes.Clouds;
using TileEngine.Imaging.Scenes.Stac;

namespace TileEngine.Imaging.Scenes;

/// <summary>What a job's arguments stand for.</summary>
/// <param name="Files">Those of its scenes, without the catalogues' items that lie outside its box.</param>
/// <param name="Masks">Null unless the job reads cloud masks.</param>
/// <param name="Crops">The readings of its box; null if it has none.</param>
internal sealed record SceneInputs(IReadOnlyList<SceneInput> Files, MaskFinder? Masks, IReadOnlyList<Crop>? Crops)
{
    /// <param name="arguments">The user's.</param>
    /// <param name="options">Say which assets and which ground are wanted.</param>
    /// <param name="clouds">Says which masks are.</param>
    /// <param name="existing">Null for a new image.</param>
    /// <param name="context">The job's.</param>
    public static SceneInputs Expand(
        IReadOnlyList<string> arguments, SceneOptions options, CloudMethod clouds, ImageProperties? existing, JobContext context)
    {
        Crop.Check(options);
        var (locations, masks) = WithoutMasks(arguments, clouds, context);
        WarnOfMasks(locations, options, context);
        var reader = new StacReader(new AssetChoice(options.Assets, clouds), context);
        var catalogues = locations.ConvertAll(location => StacReader.MayBeStac(location) ? reader.Read(location) : null);
        var items = catalogues.SelectMany(own => own ?? []).ToList();
        if (options.Assets is not null && items.Count == 0)
        {
            throw TileEngineException.Invalid("--assets picks from STAC items, and no input is one; --stack joins plain files");
        }

        var crops = options.Bbox is null ? null : Crop.Readings(options, ImageSystem, context);
        var wanted = crops is null || items.Count == 0 ? null : Within(items, crops);
        List<SceneInput> files = [.. locations.Zip(catalogues, FilesOf).SelectMany(own => own)];
        return files.Count > 0 ? new(files, masks, crops) : throw Crop.MeetsNothing(crops!);

        IEnumerable<SceneInput> FilesOf(string location, List<StacItem>? own) =>
            own?.Where(item => wanted?.Contains(item) != false).SelectMany(item => item.Files()) ?? [new SceneInput(location)];

        Crs? ImageSystem() =>
            existing is not null ? existing.Crs : SystemOfFirst(catalogues[0]?[0], locations[0], options, context);
    }

    /// <summary>The files and addresses that arguments name, with those that are cloud masks set apart.</summary>
    public static (List<string> Locations, MaskFinder? Masks) WithoutMasks(
        IReadOnlyList<string> arguments, CloudMethod clouds, JobContext context)
    {
        var locations = InputList.Expand(arguments, context);
        if (locations.Count == 0)
        {
            throw TileEngineException.Invalid("no input file was given");
        }

        var isMask = locations.ToLookup(location => clouds.UsesMaskFiles() && MaskNames.IsMask(location, clouds));
        if (!isMask[false].Any())
        {
            throw TileEngineException.Invalid($"all the files are {clouds.MaskName()} cloud masks; give their scenes too");
        }

        return ([.. isMask[false]], clouds.UsesMaskFiles() ? new MaskFinder(clouds, isMask[true], context) : null);
    }

    /// <summary>The items in the first reading of a box that has any, and those that do not say where they lie.</summary>
    public static HashSet<StacItem> Within(IReadOnlyList<StacItem> items, IEnumerable<Crop> readings)
    {
        var met = readings.Select(crop => crop.MeetsDegrees())
            .Select(meets => items.Where(item => item.Extent is { } extent && meets(extent)).ToList());
        return [.. met.FirstOrDefault(found => found.Count > 0) ?? [], .. items.Where(item => item.Extent is null)];
    }

    /// <summary>A wildcard easily catches one, and its codes would pass for pixels. In a stack it may well be meant.</summary>
    private static void WarnOfMasks(List<string> locations, SceneOptions options, JobContext context)
    {
        if (!options.Stack && !locations.TrueForAll(MaskNames.IsAnyMask) && locations.Find(MaskNames.IsAnyMask) is { } mask)
        {
            context.Warn($"{Addresses.Shown(mask)} has the name of a cloud mask, but is taken for a scene; see --clouds");
        }
    }

    private static Crs? SystemOfFirst(StacItem? item, string location, SceneOptions options, JobContext context)
    {
        if (item?.System is { } code && code.StartsWith("EPSG:", StringComparison.Ordinal) && code[5..].All(char.IsAsciiDigit))
        {
            return SceneLayout.ParseCrs(code);
        }

        using var opener = new SceneOpener(context with { Warn = _ => { } });
        return opener.Open(item?.Files()[0] ?? new SceneInput(location), new ReadOptions { Page = options.Page }).Geo.Crs;
    }
}
