using TileEngine.Formats.Geo;

namespace TileEngine.Formats.Reading;

/// <summary>The side files that have a say in a picture's pixels or place.</summary>
internal static class CompanionFiles
{
    private static readonly string[] AfterTheName = [".aux.xml", ".msk"], InPlaceOfTheEnding = [".prj", ".tab", ".hdr"];

    /// <summary>Those that exist, in an order that depends only on their kinds.</summary>
    public static IEnumerable<string> Of(string path)
    {
        string stem = Path.ChangeExtension(path, null);
        var candidates = AfterTheName.Select(ending => (Start: path, Ending: ending))
            .Concat(WorldFile.Extensions(path).Concat(InPlaceOfTheEnding).Select(ending => (Start: stem, Ending: ending)));
        return candidates.Select(name => Existing(name.Start, name.Ending)).OfType<string>().Except([path]);
    }

    private static string? Existing(string start, string ending) =>
        Array.Find([start + ending.ToLowerInvariant(), start + ending.ToUpperInvariant()], File.Exists);
}
