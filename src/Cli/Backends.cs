using System.CommandLine;
using TileEngine.Worker;

namespace TileEngine.Cli;

internal static class Backends
{
    public static IBackend Open(ParseResult parsed) => new LocalBackend(Stores.Open(parsed.StoreLocation(), parsed.MemoryBudget()));
}
