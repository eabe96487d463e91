using System.CommandLine;

namespace TileEngine.Cli.Commands;

/// <summary>The commands that check a store and reclaim its space.</summary>
internal static class UpkeepCommands
{
    public static Command[] All() => [];
}
