using System.Text.RegularExpressions;
using TileEngine.Imaging.Scenes.Sources;

namespace TileEngine.Imaging.Scenes;

/// <summary>Decides which files are bands of one scene.</summary>
internal static partial class BandGroups
{
    /// <summary>The assets of a catalogue's item are one scene. Other files are joined only if the user asks.</summary>
    public static List<Footprint[]> Of(IReadOnlyList<Footprint> footprints, bool stacks)
    {
        var plain = footprints.Where(footprint => footprint.File.Input.Entry is null).ToList();
        var groups = stacks && plain.Count > 0 ? Stacked(plain) : plain.ConvertAll(footprint => new[] { footprint });
        if (plain.Count == footprints.Count)
        {
            return groups;
        }

        var places = footprints.Index().ToDictionary(one => one.Item.File, one => one.Index);
        var items = footprints.GroupBy(footprint => footprint.File.Input.Entry).Where(item => item.Key is not null);
        return [.. groups.Concat(items.Select(item => item.ToArray())).OrderBy(group => places[group[0].File])];
    }

    /// <summary>The word in a file's name that says which band it holds, if there is one.</summary>
    public static string? BandIn(string path) =>
        BandName().Match(Path.GetFileName(path)) is { Success: true } match ? match.Groups["band"].Value : null;

    /// <summary>
    /// Files belong together if their paths differ only in a band's name, such as _B4 or _red; if some path has none, if
    /// they cover the same ground. Bands keep the order in which they first appear.
    /// </summary>
    private static List<Footprint[]> Stacked(List<Footprint> footprints)
    {
        var named = footprints.Select(
            footprint => (Footprint: footprint, Band: BandName().Match(Path.GetFileName(footprint.File.Path)))).ToList();
        if (!named.TrueForAll(file => file.Band.Success))
        {
            return ByGround(footprints);
        }

        var order = named.Select(file => file.Band.Groups["band"].Value).Distinct(StringComparer.OrdinalIgnoreCase).ToList();
        var scenes = Scenes(ignoresFolders: false);
        if (scenes.Exists(scene => scene.Count() < order.Count) && Scenes(ignoresFolders: true) is var joined
            && joined.TrueForAll(scene => scene.Count() <= order.Count))
        {
            scenes = joined;
        }

        return [.. scenes.Select(scene => order.Select(band => FileFor(band, [.. scene])).ToArray())];

        List<IGrouping<(string?, string), (Footprint Footprint, Match Band)>> Scenes(bool ignoresFolders) =>
            [.. named.GroupBy(file => (FolderOf(file.Footprint.File.Path, ignoresFolders), file.Band.Result("$`/$'")))];
    }

    /// <summary>
    /// The folder that tells a scene from others of its name. Loosely, a name with a date needs none, and Sentinel-2's
    /// folders for each resolution count as the one around them.
    /// </summary>
    private static string? FolderOf(string path, bool loosely)
    {
        string? folder = Path.GetDirectoryName(path);
        return !loosely ? folder
            : SceneDates.InName(Path.GetFileName(path)) is not null ? null
            : Path.GetFileName(folder) is "R10m" or "R20m" or "R60m" ? Path.GetDirectoryName(folder)
            : folder;
    }

    private static Footprint FileFor(string band, List<(Footprint Footprint, Match Band)> scene)
    {
        var found = scene.FindAll(file => band.Equals(file.Band.Groups["band"].Value, StringComparison.OrdinalIgnoreCase));
        return found switch
        {
            [var only] => only.Footprint,
            [] => throw scene[0].Footprint.File.Refusal($"its scene has no file for the band {band}, which other files have"),
            [_, var second, ..] => throw second.Footprint.File.Refusal($"its scene has the band {band} twice"),
        };
    }

    private static List<Footprint[]> ByGround(List<Footprint> footprints)
    {
        var groups = new List<List<Footprint>>();
        foreach (var footprint in footprints)
        {
            if (groups.FindLast(group => SameGround(group[0], footprint)) is { } found)
            {
                found.Add(footprint);
            }
            else
            {
                groups.Add([footprint]);
            }
        }

        return groups.Count > 1 && groups.Find(group => group.Count == 1) is [var alone]
            ? throw alone.File.Refusal("no other file covers the same ground, so there is nothing to stack it with")
            : [.. groups.Select(group => group.ToArray())];
    }

    private static bool SameGround(Footprint a, Footprint b) =>
        a.Extent.DistanceTo(b.Extent) < 0.9 * Math.Max(a.PixelSize, b.PixelSize);

    /// <summary>The last such word in a file's name, with the resolution that Sentinel-2 puts after it.</summary>
    [GeneratedRegex(
        @"(?<![a-z0-9])(?<band>(b|band_?)[0-9]{1,3}a?|red|green|blue|nir)(_[0-9]+m)?(?![a-z0-9])",
        RegexOptions.IgnoreCase | RegexOptions.RightToLeft)]
    private static partial Regex BandName();
}
