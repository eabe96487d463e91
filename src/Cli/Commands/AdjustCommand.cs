using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.Imaging.Edits;

namespace TileEngine.Cli.Commands;

internal sealed class AdjustCommand : StepCommand
{
    private readonly Flags<Adjustment> flags;
    private readonly Option gain, offset;
    private readonly ShapeFlags shape;

    public AdjustCommand(bool inScript = false)
        : base("adjust", "Correct colour, everywhere or in a shape: gain x sample + offset.", inScript)
    {
        flags = new(this);
        gain = flags.Add("--gain", "G[,G...]", "One for each band, or one for all. Default: 1.",
            (adjustment, value) => adjustment with { Gain = value.Numbers() });
        offset = flags.Add("--offset", "O[,O...]", "In the image's sample values: one for each band, or one for all. Default: 0.",
            (adjustment, value) => adjustment with { Offset = value.Numbers() });
        flags.Switch("--soft", ShapeFlags.SoftHelp, adjustment => adjustment with { Soft = true });
        shape = new ShapeFlags(this);
    }

    public override EditStep Request(ParseResult parsed)
    {
        if (!parsed.IsGiven(gain) && !parsed.IsGiven(offset))
        {
            throw TileEngineException.Invalid("adjust needs --gain, --offset or both");
        }

        var adjustment = flags.Apply(parsed, new Adjustment { Shape = shape.Read(parsed), Level = shape.Level(parsed) });
        return new AdjustStep(adjustment) { Outline = shape.Outline(parsed) };
    }
}
