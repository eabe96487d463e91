using System.Globalization;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Expressions;
using TileEngine.Imaging.Rendering;
using TileEngine.Serving.Drawing;

namespace TileEngine.Server.Http;

/// <summary>Reads the parts of an address. A bad one is refused by name.</summary>
internal static class Parameters
{
    private const string NameKey = "parameter";

    /// <summary>What says how samples become a picture.</summary>
    public static IReadOnlyList<string> OfPictures { get; } =
        ["quality", "bands", "expression", "range", "gamma", "colormap", "relief", "exaggeration", "smooth", "resampling"];

    /// <summary>A part of the path, by its name in the route.</summary>
    public static string Part(this HttpContext context, string name) => (string)context.Request.RouteValues[name]!;

    /// <summary>The name of the image that the route is about.</summary>
    public static string Image(this HttpContext context) => context.Part("name");

    public static long Whole(string name, ReadOnlySpan<char> text) =>
        long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long value)
            ? value
            : throw Bad(name, text, "a whole number");

    public static int Small(string name, ReadOnlySpan<char> text) =>
        (int)Math.Clamp(Whole(name, text), int.MinValue, int.MaxValue);

    public static double Number(string name, string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
            ? value
            : throw Bad(name, text, "a number");

    /// <summary>Splits "12.jpg".</summary>
    public static (string Stem, PictureFormat Format) File(string file) =>
        file.LastIndexOf('.') is >= 0 and var dot && PictureFormats.FromExtension(file[(dot + 1)..]) is { } format
            ? (file[..dot], format)
            : throw Bad("the file name", file, "the ending .jpg, .png or .webp");

    /// <summary>Splits "12@2x.jpg", whose tile has twice the pixels across and down.</summary>
    public static (long Row, int Doublings, PictureFormat Format) TileFile(string file)
    {
        var (stem, format) = File(file);
        return stem.Split('@', 2) switch
        {
            [var row, "2x"] => (Whole("y", row), 1, format),
            [var row] => (Whole("y", row), 0, format),
            var parts => parts[1] == "1x" ? (Whole("y", parts[0]), 0, format) : throw Bad("a tile's scale", parts[1], "2x"),
        };
    }

    public static double? Number(this HttpRequest request, string name) =>
        request.Parameter(name) is { } text ? Number(name, text) : null;

    public static int[]? Bands(this HttpRequest request) =>
        request.Parameter("bands")?.Split(',').Select(band => Small("bands", band)).ToArray();

    /// <summary>In a query a plus stands for a space, but whoever types (b4-b3)/(b4+b3) into an address means a plus.</summary>
    public static string? Expression(this HttpRequest request)
    {
        string? text = request.Parameter("expression");
        if (text is null || !text.Contains(' ') || ExpressionParser.IsWellFormed(text))
        {
            return text;
        }

        string typed = request.QueryString.Value!.Replace("+", "%2B", StringComparison.Ordinal);
        string withPluses = QueryHelpers.ParseQuery(typed)["expression"][^1]!;
        return ExpressionParser.IsWellFormed(withPluses) ? withPluses : text;
    }

    /// <summary>What a description hands on to the addresses of its pictures.</summary>
    public static QueryString HandedOn(this HttpRequest request)
    {
        var keys = OfPictures.Prepend("id").Append("token").Where(request.Query.ContainsKey);
        var pairs = keys.Select(key => KeyValuePair.Create(key, ValueOf(key)));
        var version = request.Version() is not 0 and var number ? QueryString.Create("version", $"{number}") : default;
        return version.Add(QueryString.Create(pairs));

        string? ValueOf(string key) => key == "expression" ? request.Expression() : request.Query[key][^1];
    }

    public static string? Parameter(this HttpRequest request, string name) =>
        request.QueryString.HasValue && request.Query[name] is [.., { Length: > 0 } last] ? last : null;

    /// <summary>0 for the newest. WMTS clients add the protocol's version under the same key.</summary>
    public static long Version(this HttpRequest request)
    {
        var given = request.QueryString.HasValue ? request.Query["version"] : default;
        return given.LastOrDefault(text => text is not ("" or Wmts.Version)) is { } last ? Whole("version", last) : 0;
    }

    public static DrawOptions Drawing(this HttpRequest request) => !request.QueryString.HasValue ? DrawOptions.Default : new(
        new DisplayOptions
        {
            Bands = request.Bands(),
            Range = request.Parameter("range") is { } range and not "auto"
                ? [.. range.Split(',').Select(end => Number("range", end))]
                : null,
            Stretch = request.Parameter("range") == "auto",
            ColourMap = request.Parameter("colormap"),
            Relief = request.IsOn("relief"),
            Exaggeration = request.Number("exaggeration"),
            Gamma = request.Number("gamma"),
        },
        request.Parameter("quality") is { } quality ? Small("quality", quality) : ImageEncoder.DefaultQuality,
        request.IsOn("smooth"),
        request.Expression())
    {
        Resampling = request.Parameter("resampling")?.ToUpperInvariant() switch
        {
            null => null,
            "NEAREST" => Resampling.Nearest,
            "BILINEAR" => Resampling.Bilinear,
            "CUBIC" => Resampling.Cubic,
            _ => throw Bad("resampling", request.Parameter("resampling"), "nearest, bilinear or cubic"),
        },
    };

    public static bool IsOn(this HttpRequest request, string name) => request.Query[name] switch
    {
        [] or [.., "false" or "0"] => false,
        [.., "" or "true" or "1"] => true,
        var other => throw Bad(name, other.ToString(), "true or false"),
    };

    public static TileEngineException Bad(string name, ReadOnlySpan<char> text, string wanted) =>
        TileEngineException.Invalid($"{name} needs {wanted}, not '{text}'").About(name);

    /// <summary>Notes the parameter that a refusal is about, for protocols that say it apart from the message.</summary>
    public static T About<T>(this T refusal, string name) where T : Exception
    {
        refusal.Data[NameKey] = name;
        return refusal;
    }

    public static string? Parameter(this Exception refusal) => refusal.Data[NameKey] as string;
}
