using System.CommandLine;
using TileEngine.Mosaic;
using TileEngine.Mosaic.Record;

namespace TileEngine.Cli.Commands;

internal sealed class RemoveCommand : Command
{
    public RemoveCommand() : base("remove", "Take scenes out of a mosaic, and heal their places from the others, in one version.")
    {
        var image = this.ImageArgument();
        var scenes = new Argument<string[]>("SCENE")
        {
            Description = "A scene's name, or the name or path of one of its files.",
            Arity = ArgumentArity.OneOrMore,
        };
        Arguments.Add(scenes);
        SetAction(parsed => MosaicReport.Run(parsed, new MosaicRequest(parsed.GetValue(image)!, [])
        {
            Remove = [.. parsed.GetValue(scenes)!.Select(SceneNames.Normalised)],
        }));
    }
}
