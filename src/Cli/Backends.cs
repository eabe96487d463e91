using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.Cli.Remote;
using TileEngine.Worker;

namespace TileEngine.Cli;

/// <summary>Opens the store or the server that a command line names.</summary>
internal static class Backends
{
    /// <param name="parsed">The command line.</param>
    /// <param name="mustExist">Refuses a folder that is not there, instead of taking it for an empty store.</param>
    public static IBackend Open(ParseResult parsed, bool mustExist = false)
    {
        if (parsed.GetValue(CommonOptions.Server) is not { } url)
        {
            return new LocalBackend(mustExist ? OpenExistingStore(parsed) : OpenStore(parsed));
        }

        if (parsed.GetValue(CommonOptions.Store) is not null)
        {
            throw TileEngineException.Invalid("give --store or --server, not both");
        }

        return RemoteBackend.Connect(url);
    }

    /// <summary>Runs long work on the backend, as a <see cref="TerminalJob"/>.</summary>
    public static T Run<T>(ParseResult parsed, Func<IBackend, JobContext, T> work, bool mustExist = false) =>
        TerminalJob.Run(parsed, context =>
        {
            using var backend = Open(parsed, mustExist);
            return work(backend, context.WithBuckets());
        });

    /// <summary>A mistyped or unmounted folder must not pass for a sound, empty store.</summary>
    public static ImageStore OpenExistingStore(ParseResult parsed)
    {
        string location = parsed.StoreLocation();
        if (!location.Contains("://", StringComparison.Ordinal) && !Path.Exists(location))
        {
            throw new TileEngineException(FailureKind.NotFound, $"there is no store at {location}");
        }

        return OpenStore(parsed);
    }

    private static ImageStore OpenStore(ParseResult parsed) => Stores.Open(parsed.StoreLocation(), parsed.MemoryBudget());
}
