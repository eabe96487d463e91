using System.CommandLine;
using TileEngine.Imaging.Copies;

namespace TileEngine.Cli.Commands;

internal sealed class CopyCommand : Command, IRequestCommand<CopyRequest>
{
    private readonly Argument<string> source;
    private readonly Argument<string> copy = new("COPY") { Description = "The name of the new image." };
    private readonly Flags<CopyRequest> flags;

    public CopyCommand() : base("copy", "Make a smaller, lossy copy of an image, for publishing.")
    {
        (source, flags) = (this.ImageArgument(), new(this));
        Arguments.Add(copy);
        flags.Add("--quality", "1..100", "How faithful the copy is, on about JPEG's scale; 85 suits most pictures.",
            (request, value) => request with { Quality = value.Integer() }).Required = true;
        flags.Add("--version", "N", "The version to copy. Default: the latest.",
            (request, value) => request with { Version = Values.Long(value.Flag, value.Text) });
        SetAction(parsed =>
        {
            var request = Request(parsed);
            var result = Backends.Run(parsed, (backend, context) => backend.Copy(request, context));
            Console.WriteLine($"{result.Image} version {result.Version}: copy of {request.Source} at quality {request.Quality}");
            Reports.PrintImage(result);
        });
    }

    public CopyRequest Request(ParseResult parsed) => flags.Apply(parsed, new(parsed.GetValue(copy)!, parsed.GetValue(source)!));
}
