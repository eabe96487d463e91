using System.CommandLine;

namespace TileEngine.Cli.Commands;

/// <summary>The commands that bring files in and write them out.</summary>
internal static class FileCommands
{
    public static Command[] All() => [];
}
