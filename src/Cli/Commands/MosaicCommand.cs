using System.CommandLine;
using TileEngine.Mosaic;

namespace TileEngine.Cli.Commands;

internal sealed class MosaicCommand : Command, IRequestCommand<MosaicRequest>
{
    private readonly Argument<string> image;
    private readonly MosaicFlags flags;
    private readonly SceneFlags scenes;

    public MosaicCommand()
        : base("mosaic", "Add files to an image without visible seams, in one version. Creates the image if need be.")
    {
        (image, flags, scenes) = (this.ImageArgument(), new MosaicFlags(this, laysPictures: true), new SceneFlags(this));
        SetAction(parsed => MosaicReport.Run(parsed, Request(parsed)));
    }

    public MosaicRequest Request(ParseResult parsed) =>
        flags.Apply(parsed, new(parsed.GetValue(image)!, scenes.Inputs(parsed)) { Options = scenes.Options(parsed) });
}
