using System.CommandLine;

namespace TileEngine.Cli.Commands;

/// <summary>The commands that blend images.</summary>
internal static class BlendCommands
{
    public static Command[] All() => [new MosaicCommand()];
}
