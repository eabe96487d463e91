using System.CommandLine;
using TileEngine.Canvas;

namespace TileEngine.Cli.Commands;

/// <summary>The flags that say where an edit applies, which it adds to a command.</summary>
internal sealed class ShapeFlags(Command command)
{
    public const string SoftHelp = "Magnify the shape's edge smoothly below --level, so that no squares show.";

    private const double RadiusDefault = 8;
    private const double SoftnessDefault = 0.5;
    private readonly Option<string> rect = command.Flag("--rect", "X,Y,W,H", "A rectangle, in pixels of --level.");
    private readonly Option<string> polygon = command.Flag("--polygon", "X,Y,X,Y,...", "The corners of an outline to fill.");
    private readonly Option<string> outline =
        command.Flag("--outline", "FILE.geojson", "Polygons in longitude and latitude, with their holes.");
    private readonly Option<string> stroke = command.Flag("--stroke", "X,Y,X,Y,...", "The path of a round brush.");
    private readonly Option<string> radius =
        command.Flag("--radius", "R", "The stroke's radius, in pixels of --level. Default: 8.");
    private readonly Option<string> softness =
        command.Flag("--softness", "0..1", "The share of the radius over which the stroke fades. Default: 0.5.");
    private readonly Option<string> level =
        command.Flag("--level", "L", "The level to work at; may be negative or fractional. Default: 0.");

    public double Level(ParseResult parsed) => parsed.Read(level, Values.Number) ?? 0;

    /// <summary>The GeoJSON text, if that is the shape.</summary>
    public string? Outline(ParseResult parsed) =>
        parsed.GetValue(outline) is { } given ? FileValues.Outline(new FlagValue(outline.Name, given)) : null;

    /// <summary>Null if no shape was given in pixels.</summary>
    public Shape? Read(ParseResult parsed)
    {
        var given = parsed.OnlyOne(rect, polygon, stroke, outline);
        parsed.OnlyWith(given == stroke, "--stroke", radius, softness);
        double strokeRadius = parsed.Read(radius, Values.Number) ?? RadiusDefault;
        double strokeSoftness = parsed.Read(softness, Values.Number) ?? SoftnessDefault;
        return given is null || given == outline ? null
            : given == rect ? Shape.Rectangle(Values.Rect(rect.Name, parsed.GetValue(rect)!))
            : given == polygon ? Shape.Polygon(Points(parsed, polygon))
            : Shape.Stroke(Points(parsed, stroke), strokeRadius, strokeSoftness);
    }

    private static IEnumerable<PixelPoint> Points(ParseResult parsed, Option<string> option)
    {
        string[] parts = parsed.GetValue(option)!.Split([',', ' ', ';'], StringSplitOptions.RemoveEmptyEntries);
        if (parts.Length % 2 != 0)
        {
            throw TileEngineException.Invalid($"{option.Name} needs pairs of X,Y, not {parts.Length} numbers");
        }

        return parts.Select(part => Values.Number(option.Name, part)).Chunk(2).Select(pair => new PixelPoint(pair[0], pair[1]));
    }
}
