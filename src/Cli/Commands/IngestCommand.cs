using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.Imaging;
using TileEngine.Imaging.Ingest;

namespace TileEngine.Cli.Commands;

internal sealed class IngestCommand : Command
{
    private readonly Argument<string> image = CommonOptions.Image();
    private readonly SceneFlags scenes;
    private readonly Option<string> op;

    public IngestCommand() : base("ingest", "Add files to an image, pixel for pixel, in one version. Creates the image if need be.")
    {
        Arguments.Add(image);
        scenes = new SceneFlags(this);
        op = this.Flag("--op", "over|under|in", "How the files meet what the image holds. Default: over.");
        SetAction(parsed => Print(Run(parsed, Request(parsed))));
    }

    private static IngestResult Run(ParseResult parsed, IngestRequest request) => TerminalJob.Run(parsed, context =>
    {
        using var backend = Backends.Open(parsed);
        return backend.Ingest(request, context);
    });

    private static void Print(IngestResult result)
    {
        string levels = result.Levels is [0]
            ? ""
            : $" at level{(result.Levels.Count > 1 ? "s" : "")} {string.Join(", ", result.Levels)}";
        Console.WriteLine(
            $"{result.Image} version {result.Version}: added {result.Files} file{(result.Files == 1 ? "" : "s")}{levels}"
            + (result.Resampled > 0 ? $" ({result.Resampled} resampled)" : ""));
        PrintImage(result);
    }

    public static void PrintImage(ScenesAdded result)
    {
        Console.WriteLine(
            $"  {result.Bounds.Width} x {result.Bounds.Height} pixels, {result.Bands} band{(result.Bands == 1 ? "" : "s")} "
            + $"of {result.Type.Name()}, {Values.FormatSize(result.StoredBytes)} stored");
        if (result.Georeference is { } place)
        {
            Console.WriteLine("  " + Terminal.Printable(place));
        }

        if (result.Type.Size() > 2)
        {
            Console.WriteLine($"  {result.Type.Name()} samples are kept to within 1e-6 of the largest magnitude");
        }
    }

    private IngestRequest Request(ParseResult parsed) => new(parsed.GetValue(image)!, scenes.Inputs(parsed))
    {
        Options = scenes.Options(parsed),
        Op = parsed.Read(op, Values.Choice<CompositeOp>) ?? CompositeOp.Over,
    };
}
