using TileEngine.Formats.Geo;

namespace TileEngine.Formats.Reading;

/// <summary>The side files that have a say in a picture's pixels or place.</summary>
internal static class CompanionFiles
{
    /// <summary>Those that exist, in an order that depends only on their kinds.</summary>
    public static IEnumerable<string> Of(string path)
    {
        string?[] found =
        [
            SideFileNames.AuxXml(path), Existing(path, ".msk"), SideFileNames.World(path), SideFileNames.Prj(path),
            SideFileNames.Tab(path), Existing(Path.ChangeExtension(path, null), ".hdr"),
        ];
        return found.OfType<string>().Except([path]);
    }

    private static string? Existing(string start, string ending) =>
        Array.Find([start + ending.ToLowerInvariant(), start + ending.ToUpperInvariant()], File.Exists);
}
