using System.Globalization;
using Microsoft.AspNetCore.Http;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Rendering;
using TileEngine.Serving.Drawing;

namespace TileEngine.Server.Http;

/// <summary>Reads the parts of an address. A bad one is refused by name.</summary>
internal static class Parameters
{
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
            Bands = request.Parameter("bands")?.Split(',').Select(band => Small("bands", band)).ToArray(),
            Range = request.Parameter("range") is { } range and not "auto"
                ? [.. range.Split(',').Select(end => Number("range", end))]
                : null,
            Stretch = request.Parameter("range") == "auto",
            ColourMap = request.Parameter("colormap"),
            Relief = request.IsOn("relief"),
            Exaggeration = request.Parameter("exaggeration") is { } factor ? Number("exaggeration", factor) : null,
        },
        request.Parameter("quality") is { } quality ? Small("quality", quality) : ImageEncoder.DefaultQuality,
        request.IsOn("smooth"));

    public static bool IsOn(this HttpRequest request, string name) => request.Query[name] switch
    {
        [] or [.., "false" or "0"] => false,
        [.., "" or "true" or "1"] => true,
        var other => throw Bad(name, other.ToString(), "true or false"),
    };

    private static TileEngineException Bad(string name, ReadOnlySpan<char> text, string wanted) =>
        TileEngineException.Invalid($"{name} needs {wanted}, not '{text}'");
}
