using System.Text.Json;
using System.Text.Json.Nodes;
using TileEngine.Formats.Reading;
using TileEngine.Formats.Reading.Remote;

namespace TileEngine.Imaging.Scenes.Stac;

/// <summary>One STAC document, parsed: an item, a page of items, or a collection or catalogue that links to more.</summary>
internal sealed class StacDocument
{
    private const int MessageLengthMax = 1000;

    /// <summary>These would change where a request goes, or how its answer is read.</summary>
    private static readonly string[] ReservedHeaders = ["HOST", "RANGE", "CONNECTION", "TRANSFER-ENCODING", "ACCEPT-ENCODING"];

    private StacDocument(JsonElement root, string location, Request? asked, AssetChoice choice, JobContext context)
    {
        string name = Addresses.Shown(location);
        switch (root.Member("type").Text())
        {
            case "Feature" when root.Member("assets").IsGiven():
                Items = [new StacItem(root, name, Resolve, choice)];
                break;
            case "FeatureCollection":
                Items = root.Member("features").Items().ConvertAll(item => new StacItem(item, name, From(item), choice));
                break;
            case "Collection" or "Catalog":
                // An API's list of items is all of them. Only a static catalogue links to each.
                bool isApi = Links(root, "items").Any();
                ItemLinks = isApi ? [] : [.. Links(root, "item").Select(Href).Select(Resolve)];
                Children = [.. (isApi ? Links(root, "items").Take(1) : Links(root, "child")).Select(Href).Select(Resolve)];
                break;
            default:
                throw new InvalidDataException("it is JSON, but not a STAC item, item collection, collection or catalogue");
        }

        bool isItem = root.Member("type").Text() == "Feature";
        Next = isItem ? null : Links(root, "next").Select(link => Following(link, Resolve(Href(link)), asked)).FirstOrDefault();

        string Resolve(string href) => StacLinks.Resolve(location, href, context);

        // An item in a server's list has a place of its own, from which its relative hrefs start.
        Func<string, string> From(JsonElement item) =>
            Addresses.IsAddress(location) && Links(item, "self").Select(Href).FirstOrDefault() is { } self
                ? href => Addresses.HasScheme(href) ? Resolve(href) : StacLinks.Resolve(Resolve(self), href, context)
                : Resolve;
    }

    public IReadOnlyList<StacItem> Items { get; } = [];

    /// <summary>The locations of documents that each hold one item.</summary>
    public IReadOnlyList<string> ItemLinks { get; } = [];

    /// <summary>The locations of further collections, catalogues or lists of items.</summary>
    public IReadOnlyList<string> Children { get; } = [];

    public Request? Next { get; }

    /// <param name="json">The document.</param>
    /// <param name="location">Where it lies, after any redirects.</param>
    /// <param name="asked">The request that it answers, with which its next link may be merged.</param>
    /// <param name="choice">The assets to take.</param>
    /// <param name="context">The job's.</param>
    public static StacDocument Parse(
        ReadOnlyMemory<byte> json, string location, Request? asked, AssetChoice choice, JobContext context)
    {
        try
        {
            using var document = JsonDocument.Parse(json.Span.StartsWith("\uFEFF"u8) ? json[3..] : json);
            return new StacDocument(document.RootElement, location, asked, choice, context);
        }
        catch (Exception error) when (error is JsonException or InvalidDataException or InvalidOperationException)
        {
            // The parser's own words would quote the document.
            string problem = error is InvalidDataException ? OneLine(error.Message)
                : error is JsonException { LineNumber: { } line } ? $"it is not valid JSON, at line {line + 1}"
                : "it is not valid JSON";
            throw TileEngineException.BadFile(Addresses.Shown(location), problem);
        }
    }

    /// <summary>A catalogue's ids and keys may be of any length, and hold anything.</summary>
    public static string OneLine(string text) =>
        string.Concat(text.Take(MessageLengthMax).Select(c => char.IsControl(c) ? ' ' : c));

    private static string Href(JsonElement link) => link.Member("href").Text() ?? "";

    private static IEnumerable<JsonElement> Links(JsonElement owner, string relation) => owner.Member("links").Items()
        .Where(link => link.Member("rel").Text() == relation && link.Member("type").Text() != "text/html");

    private static Request Following(JsonElement link, string address, Request? asked)
    {
        var earlier = link.Member("merge").ValueKind == JsonValueKind.True ? asked : null;
        var body = earlier?.Body is { } text ? JsonNode.Parse(text)!.AsObject() : [];
        foreach (var member in link.Member("body").Members())
        {
            body[member.Name] = JsonNode.Parse(member.Value.GetRawText());
        }

        // Headers that were meant for one server are not merged into a request to another.
        bool isSameServer = earlier is not null && ServerOf(earlier.Address) == ServerOf(address);
        var headers = new Dictionary<string, string>(isSameServer ? earlier!.Headers : [], StringComparer.OrdinalIgnoreCase);
        var given = link.Member("headers").Members();
        foreach (var member in given.Where(one => !ReservedHeaders.Contains(one.Name.ToUpperInvariant())))
        {
            string value = member.Value.Text() ?? string.Join(", ", member.Value.Items().Select(StacJson.Text));
            headers[member.Name] = value.All(c => c is >= ' ' and <= '~')
                ? value
                : throw new InvalidDataException("a header of its next link is not plain text");
        }

        bool posts = "POST".Equals(link.Member("method").Text(), StringComparison.OrdinalIgnoreCase);
        return new Request(address) { Body = posts ? body.ToJsonString() : null, Headers = [.. headers], TakesGzip = true };

        static string? ServerOf(string location) => Addresses.Shown(location).Split('/').ElementAtOrDefault(2);
    }
}
