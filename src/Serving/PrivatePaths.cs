using System.Text.RegularExpressions;
using TileEngine.Canvas;

namespace TileEngine.Serving;

/// <summary>Where the store and the server's own files lie is none of a client's business. The log has the whole text.</summary>
internal sealed class PrivatePaths(ImageStore store, ServerSettings settings)
{
    private readonly (Regex Pattern, string Name)[] places =
        Places((store.Versions.Blobs.Describe(""), "<store>"), (settings.State, "<state>"));

    public string Hide(string text) =>
        places.Aggregate(text, (hidden, place) => place.Pattern.Replace(hidden, found => Replacement(found, place.Name)));

    /// <summary>The longer first, since one may lie in the other.</summary>
    private static (Regex, string)[] Places(params (string Path, string Name)[] places) =>
        [.. places.OrderByDescending(place => place.Path.Length).Select(place => (Pattern(place.Path), place.Name))];

    /// <summary>The whole folder, but not one whose name only starts or ends like it.</summary>
    private static Regex Pattern(string folder)
    {
        const string Before = @"(?<in> in )?(?<![\w/\\])", After = @"(?:(?<inside>[/\\])(?=[\w.%])|[/\\]?(?![\w-]|\.\w))";
        return new Regex(Before + Regex.Escape(folder.TrimEnd('/', '\\')) + After);
    }

    /// <summary>"There is no image in the store" says no more than "there is no image".</summary>
    private static string Replacement(Match found, string name) =>
        found.Groups["inside"].Success ? $"{found.Groups["in"]}{name}/" : found.Groups["in"].Success ? "" : name;
}
