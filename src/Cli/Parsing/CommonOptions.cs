using System.CommandLine;

namespace TileEngine.Cli.Parsing;

/// <summary>The options that every command takes.</summary>
internal static class CommonOptions
{
    public static Option<string> Store { get; } = new("--store")
    {
        Description = "The store's folder, or s3://BUCKET/PREFIX. Default: TILEENGINE_STORE, else ./store.",
        HelpName = "DIR",
        Recursive = true,
    };

    public static Option<string> Server { get; } = new("--server")
    {
        Description = "Work on a running server, at its gRPC address, instead of a store.",
        HelpName = "URL",
        Recursive = true,
    };

    public static Option<string> Memory { get; } = new("--memory")
    {
        Description = "The bound on all caches and queues together. Default: 256MB.",
        HelpName = "SIZE",
        Recursive = true,
    };

    public static void AddTo(RootCommand root)
    {
        root.Options.Add(Store);
        root.Options.Add(Server);
        root.Options.Add(Memory);
    }

    public static string StoreLocation(this ParseResult parsed) =>
        parsed.GetValue(Store) ?? (Environment.GetEnvironmentVariable("TILEENGINE_STORE") is { Length: > 0 } set ? set : "store");

    public static MemoryBudget MemoryBudget(this ParseResult parsed) => BudgetOf(parsed.GetValue(Memory));

    /// <summary>By the value of --memory, if it was given.</summary>
    public static MemoryBudget BudgetOf(string? text)
    {
        long bytes = text is not null ? Values.Size("--memory", text) : TileEngine.MemoryBudget.DefaultBytes;
        return bytes >= TileEngine.MemoryBudget.MinimumBytes
            ? new MemoryBudget(bytes)
            : throw TileEngineException.Invalid($"--memory must be at least {TileEngine.MemoryBudget.MinimumBytes >> 20}MB");
    }
}
