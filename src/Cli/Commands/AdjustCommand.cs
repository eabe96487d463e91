using System.CommandLine;
using TileEngine.Imaging.Edits;

namespace TileEngine.Cli.Commands;

internal sealed class AdjustCommand : StepCommand
{
    private readonly Option<string> gain, offset;
    private readonly ShapeFlags shape;

    public AdjustCommand(bool inScript = false)
        : base("adjust", "Correct colour, everywhere or in a shape: gain x sample + offset.", inScript)
    {
        gain = this.Flag("--gain", "G[,G...]", "One for each band, or one for all. Default: 1.");
        offset = this.Flag("--offset", "O[,O...]", "In the image's sample values: one for each band, or one for all. Default: 0.");
        shape = new ShapeFlags(this);
    }

    public override EditStep Step(ParseResult parsed) =>
        (parsed.GetValue(gain), parsed.GetValue(offset)) is var (gains, offsets) and not (null, null)
        ? new AdjustStep(Values.Numbers(gain.Name, gains ?? "1"), Values.Numbers(offset.Name, offsets ?? "0"),
            shape.Shape(parsed))
        { Level = shape.Level(parsed) }
        : throw TileEngineException.Invalid("adjust needs --gain, --offset or both");
}
