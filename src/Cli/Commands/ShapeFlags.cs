using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.Imaging.Edits;

namespace TileEngine.Cli.Commands;

/// <summary>The flags that say where an edit applies, which it adds to a command.</summary>
internal sealed class ShapeFlags(Command command)
{
    private const double RadiusDefault = 8;
    private const double SoftnessDefault = 0.5;
    private readonly Option<string> rect = command.Flag("--rect", "X,Y,W,H", "A rectangle, in pixels of --level.");
    private readonly Option<string> polygon = command.Flag("--polygon", "X,Y,X,Y,...", "The corners of an outline to fill.");
    private readonly Option<string> stroke = command.Flag("--stroke", "X,Y,X,Y,...", "The path of a round brush.");
    private readonly Option<string> radius = command.Flag("--radius", "R", "The stroke's radius, in pixels of --level. Default: 8.");
    private readonly Option<string> softness =
        command.Flag("--softness", "0..1", "The share of the radius over which the stroke fades. Default: 0.5.");
    private readonly Option<string> level =
        command.Flag("--level", "L", "The level to work at; may be negative or fractional. Default: 0.");

    public double Level(ParseResult parsed) => parsed.Read(level, Values.Number) ?? 0;

    /// <summary>Null if no shape was given.</summary>
    public ShapeSpec? Shape(ParseResult parsed)
    {
        var given = StepCommand.OnlyOne(parsed, rect, polygon, stroke);
        StepCommand.OnlyWith(parsed, given == stroke, "--stroke", radius, softness);
        return given is null ? null
            : given == rect ? new RectSpec(Values.Rect(rect.Name, parsed.GetValue(rect)!))
            : given == polygon ? new PolygonSpec(Points(parsed, polygon))
            : new StrokeSpec(
                Points(parsed, stroke), parsed.Read(radius, Values.Number) ?? RadiusDefault, parsed.Read(softness, Values.Number)
                ?? SoftnessDefault);
    }

    private static PixelPoint[] Points(ParseResult parsed, Option<string> option)
    {
        string[] parts = parsed.GetValue(option)!.Split([',', ' ', ';'], StringSplitOptions.RemoveEmptyEntries);
        return parts.Length % 2 == 0
            ? [.. parts.Chunk(2)
                .Select(pair => new PixelPoint(Values.Number(option.Name, pair[0]), Values.Number(option.Name, pair[1])))]
            : throw TileEngineException.Invalid($"{option.Name} needs pairs of X,Y, not {parts.Length} numbers");
    }
}
