using TileEngine.Formats;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Bands;

/// <summary>The bands of one scene: those of a file, or of a stack of files one after another.</summary>
internal sealed record SceneBands(IReadOnlyList<SceneFile> Files, IReadOnlyList<BandInfo> Bands)
{
    public SceneFile First => Files[0];

    public static SceneBands Of(IReadOnlyList<SceneFile> files)
    {
        if (files is not [var only])
        {
            return new(files, [.. files.SelectMany(InStack)]);
        }

        return only.Info.BandInfos is [{ Unit: null } heights]
            ? new(files, [heights with { Unit = Heights.UnitOf(only.Geo.Crs) }])
            : new(files, only.Info.BandInfos);
    }

    /// <summary>A file of one band is grey only while it stands alone. In a stack, its name may say more.</summary>
    private static IEnumerable<BandInfo> InStack(SceneFile file)
    {
        string? word = file.Info.Bands == 1 ? BandGroups.BandIn(file.Path) : null;
        string? colour = word?.ToLowerInvariant() is (BandInfo.Red or BandInfo.Green or BandInfo.Blue) and var role ? role : null;
        return file.Info.BandInfos.Select(
            band => band with { Name = band.Name ?? word, Role = band.Role is null or BandInfo.Grey ? colour : band.Role });
    }
}
