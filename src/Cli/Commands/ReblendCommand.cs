using System.CommandLine;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic;

namespace TileEngine.Cli.Commands;

internal sealed class ReblendCommand : Command, IRequestCommand<MosaicRequest>
{
    private readonly Argument<string> image;
    private readonly MosaicFlags flags;
    private readonly Flags<SceneOptions> reading;

    public ReblendCommand()
        : base("reblend", "Blend all the scenes of a mosaic afresh, in one version. Flags that are not given stay as they were.")
    {
        (image, flags, reading) = (this.ImageArgument(), new MosaicFlags(this, laysPictures: false), new(this));
        SceneFlags.AddReading(reading);
        SetAction(parsed => MosaicReport.Run(parsed, Request(parsed)));
    }

    public MosaicRequest Request(ParseResult parsed) => flags.Apply(parsed, new(parsed.GetValue(image)!, [])
    {
        Reblend = true,
        Options = reading.Apply(parsed, new()),
        Blending = new() { Seams = SeamMethod.Recorded },
    });
}
