using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.Imaging.Ingest;

namespace TileEngine.Cli.Commands;

internal sealed class IngestCommand : Command, IRequestCommand<IngestRequest>
{
    private readonly Argument<string> image;
    private readonly SceneFlags scenes;
    private readonly Flags<IngestRequest> flags;

    public IngestCommand()
        : base("ingest", "Add files to an image, pixel for pixel, in one version. Creates the image if need be.")
    {
        (image, scenes, flags) = (this.ImageArgument(), new(this), new(this));
        flags.Add("--op", "over|under|in", "How the files meet what the image holds. Default: over.",
            (request, value) => request with { Op = value.Choice<CompositeOp>() });
        SetAction(parsed =>
        {
            var request = Request(parsed);
            Print(Backends.Run(parsed, (backend, context) => backend.Ingest(request, context)));
        });
    }

    public IngestRequest Request(ParseResult parsed) =>
        flags.Apply(parsed, new(parsed.GetValue(image)!, scenes.Inputs(parsed)) { Options = scenes.Options(parsed) });

    private static void Print(IngestResult result)
    {
        string files = Reports.Count(result.Files, "file"), numbers = string.Join(", ", result.Levels);
        string levels = result.Levels switch { [] or [0] => "", [_] => $" at level {numbers}", _ => $" at levels {numbers}" };
        string resampled = result.Resampled > 0 ? $" ({result.Resampled} resampled)" : "";
        Console.WriteLine($"{result.Image} version {result.Version}: added {files}{levels}{resampled}");
        Reports.PrintImage(result);
    }
}
