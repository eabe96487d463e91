using System.CommandLine;

namespace TileEngine.Cli.Commands;

/// <summary>The commands that show, edit and look after stored images.</summary>
internal static class ImageCommands
{
    public static Command[] All() => [];
}
