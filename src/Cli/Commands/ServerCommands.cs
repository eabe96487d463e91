using System.CommandLine;

namespace TileEngine.Cli.Commands;

/// <summary>The commands that run a server.</summary>
internal static class ServerCommands
{
    public static Command[] All() => [new DemoCommand(), new ServeCommand()];
}
