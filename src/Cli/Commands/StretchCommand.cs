using System.CommandLine;
using TileEngine.Imaging.Edits;

namespace TileEngine.Cli.Commands;

internal sealed class StretchCommand : StepCommand
{
    private readonly Flags<StretchStep> flags;

    public StretchCommand(bool inScript = false)
        : base("stretch", "Set the samples that every picture of an image shows as black and as white.", inScript)
    {
        flags = new(this);
        var range = flags.Add("--range", "MIN,MAX|auto", "One pair, or a pair for each band. With auto, the image's default.",
            (_, value) => new StretchStep(value.Text == "auto" ? [] : value.Numbers()));
        range.Required = true;
    }

    public override EditStep Request(ParseResult parsed) => flags.Apply(parsed, new StretchStep([]));
}
