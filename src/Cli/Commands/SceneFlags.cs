using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Cli.Commands;

/// <summary>The FILE... argument and the flags on reading and placing, which it adds to a command that takes scenes.</summary>
internal sealed class SceneFlags
{
    private readonly Argument<string[]> files = new("FILE")
    {
        Description = "Image files, folders, wildcards, or @list files with a name on each line.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<string> at, level, noData, alpha, page, resampling, basis, crs;
    private readonly Option<bool> stack;

    public SceneFlags(Command command)
    {
        command.Arguments.Add(files);
        at = command.Flag("--at", "X,Y", "Where the top left corner goes, in pixels of --level.");
        level = command.Flag("--level", "L", "The level whose pixels the file's are; may be negative or fractional. Default: 0.");
        noData = command.Flag("--nodata", "V", "The value of empty pixels, in place of the files' own; may be nan.");
        alpha = command.Flag("--alpha", "auto|none", "With none, a band that is tagged alpha is read as data.");
        page = command.Flag("--page", "N", "The page to read from files that have several, from 0.");
        resampling = command.Flag("--resampling", "nearest|bilinear|cubic", "For files that are off the grid. Default: bilinear.");
        stack = command.Switch("--stack", "Join files that each hold one band of a scene, in the order given.");
        basis = command.Flag("--basis", "haar|linear|quadratic|cubic", "The wavelet basis of a new image. Default: haar.");
        crs = command.Flag("--crs", "CRS", "The coordinate system of a new image, and of files that name none, such as EPSG:3857.");
    }

    private enum AlphaUse
    {
        Auto,
        None,
    }

    public string[] Inputs(ParseResult parsed)
    {
        // The parser hands an unknown flag on as a file.
        string[] inputs = parsed.GetValue(files)!;
        return Array.Find(inputs, input => input.StartsWith("--", StringComparison.Ordinal) && !Path.Exists(input)) is { } flag
            ? throw TileEngineException.Invalid(
                $"unknown option '{flag}'; see 'tileengine {parsed.CommandResult.Command.Name} --help'")
            : inputs;
    }

    public SceneOptions Options(ParseResult parsed) => new()
    {
        At = parsed.Read(
            at, (name, text) => Values.Integers(name, text, "X,Y") is var parts ? new Corner(parts[0], parts[1]) : default),
        Level = parsed.Read(level, Values.Number),
        NoData = parsed.Read(noData, (name, text) => text.ToUpperInvariant() switch
        {
            "NAN" => double.NaN,
            "INF" => double.PositiveInfinity,
            "-INF" => double.NegativeInfinity,
            _ => Values.Number(name, text),
        }),
        IgnoreAlpha = parsed.Read(alpha, Values.Choice<AlphaUse>) == AlphaUse.None,
        Page = parsed.Read(page, FileCommands.WholeNumber) ?? 0,
        Resampling = parsed.Read(resampling, Values.Choice<Resampling>) ?? default,
        Stack = parsed.GetValue(stack),
        Basis = parsed.Read(basis, Values.Choice<Basis>),
        Crs = parsed.GetValue(crs),
    };
}
