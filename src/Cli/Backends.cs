using System.CommandLine;
using TileEngine.Cli.Commands;
using TileEngine.Cli.Remote;
using TileEngine.Worker;

namespace TileEngine.Cli;

internal static class Backends
{
    /// <param name="parsed">The command line.</param>
    /// <param name="mustExist">Refuses a folder that is not there, instead of taking it for an empty store.</param>
    public static IBackend Open(ParseResult parsed, bool mustExist = false) => parsed.GetValue(CommonOptions.Server) is not { } url
        ? new LocalBackend(
            mustExist ? UpkeepCommands.OpenExisting(parsed) : Stores.Open(parsed.StoreLocation(), parsed.MemoryBudget()))
        : parsed.GetValue(CommonOptions.Store) is null ? RemoteBackend.Connect(url)
        : throw TileEngineException.Invalid("give --store or --server, not both");
}
