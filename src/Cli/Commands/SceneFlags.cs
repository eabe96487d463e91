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
        Description = "Image files, folders, wildcards, @list files, STAC documents, or http, https and s3 addresses.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Flags<SceneOptions> flags;

    public SceneFlags(Command command)
    {
        command.Arguments.Add(files);
        flags = new(command);
        flags.Add("--at", "X,Y", "Where the top left corner goes, in pixels of --level.",
            (options, value) => options with { At = Values.Corner(value.Flag, value.Text) });
        flags.Add("--level", "L", "The level whose pixels the file's are; may be negative or fractional. Default: 0.",
            (options, value) => options with { Level = value.Number() });
        AddReading(flags);
        flags.Add("--page", "N", "The page to read from files that have several, from 0.",
            (options, value) => options with { Page = value.Integer() });
        flags.Switch("--stack", "Join files that each hold one band of a scene, in the order given.",
            options => options with { Stack = true });
        flags.Add("--basis", "haar|linear|quadratic|cubic", "The wavelet basis of a new image. Default: haar.",
            (options, value) => options with { Basis = value.Choice<Basis>() });
        flags.Add("--quality", "1..100", "Store a new 8- or 16-bit image with loss, on about JPEG's scale. Default: no loss.",
            (options, value) => options with { Quality = value.Integer() });
        flags.Add("--crs", "CRS", "The coordinate system of a new image, and of files that name none, such as EPSG:3857.",
            (options, value) => options with { Crs = value.Text });
        flags.Add("--kind", "photo|measurements|imagery|classes", "What a new image's samples are. Default: by the files.",
            (options, value) => options with { Kind = value.Choice<ImageKind>() });
        flags.Add("--assets", "A,B,C", "The assets of each STAC item to stack as its bands. Default: its one picture.",
            (options, value) => options with { Assets = value.Text.Split(',', StringSplitOptions.TrimEntries) });
        flags.Add("--bbox", "W,S,E,N", "Read only this ground, given in the image's coordinates or in degrees.",
            (options, value) => options with { Bbox = value.Numbers() });
        flags.Add("--bbox-crs", "CRS", "The coordinate system of --bbox, such as EPSG:4326.",
            (options, value) => options with { BboxCrs = value.Text });
    }

    private enum AlphaUse
    {
        Auto,
        None,
    }

    /// <summary>The flags that do not move a scene.</summary>
    public static void AddReading(Flags<SceneOptions> flags)
    {
        flags.Add("--nodata", "V", "The value of empty pixels, in place of the files' own; may be nan.",
            (options, value) => options with { NoData = Sample(value) });
        flags.Add("--alpha", "auto|none", "With none, a band that is tagged alpha is read as data.",
            (options, value) => options with { IgnoreAlpha = value.Choice<AlphaUse>() == AlphaUse.None });
        flags.Add("--resampling", "nearest|bilinear|cubic", "For files that are off the grid. Default: bilinear.",
            (options, value) => options with { Resampling = value.Choice<Resampling>() });
    }

    public string[] Inputs(ParseResult parsed)
    {
        // The parser hands an unknown flag on as a file.
        string[] inputs = parsed.GetValue(files)!;
        if (Array.Find(inputs, input => input.StartsWith("--", StringComparison.Ordinal) && !Path.Exists(input)) is { } flag)
        {
            string command = parsed.CommandResult.Command.Name;
            throw TileEngineException.Invalid($"unknown option '{flag}'; see 'tileengine {command} --help'");
        }

        return inputs;
    }

    public SceneOptions Options(ParseResult parsed) => flags.Apply(parsed, new SceneOptions());

    private static double Sample(FlagValue value) => value.Text.ToUpperInvariant() switch
    {
        "NAN" => double.NaN,
        "INF" => double.PositiveInfinity,
        "-INF" => double.NegativeInfinity,
        _ => value.Number(),
    };
}
