using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.Worker;

namespace TileEngine.Cli.Commands;

/// <summary>The commands that check a store, copy it and reclaim its space.</summary>
internal static class UpkeepCommands
{
    public static Command[] All() => [new VerifyCommand(), new CompactCommand(), new BackupCommand()];

    public static Argument<string> OptionalImage(this Command command)
    {
        var image = new Argument<string>("IMAGE") { Description = "Default: every image.", Arity = ArgumentArity.ZeroOrOne };
        command.Arguments.Add(image);
        return image;
    }

    /// <summary>A mistyped or unmounted folder must not pass for a sound, empty store.</summary>
    public static ImageStore OpenExisting(ParseResult parsed)
    {
        string location = parsed.StoreLocation();
        return location.Contains("://", StringComparison.Ordinal) || Path.Exists(location)
            ? Stores.Open(location, parsed.MemoryBudget())
            : throw new TileEngineException(FailureKind.NotFound, $"there is no store at {location}");
    }

    public static T For<T>(this T options, JobContext job) where T : UpkeepOptions => (T)(options with
    {
        Progress = (stage, fraction) => job.Report(new JobProgress(stage, fraction)),
        Cancellation = job.Cancellation,
    });

    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>Prints each result or its failure, and returns the exit status.</summary>
    public static int Print<T>(IReadOnlyList<T> results, Func<T, string?> failure, Func<T, string> describe)
    {
        if (results.Count == 0)
        {
            Terminal.Say("the store has no images");
        }

        foreach (var result in results)
        {
            if (failure(result) is { } message)
            {
                Terminal.Error(message);
            }
            else
            {
                Console.WriteLine(describe(result));
            }
        }

        return results.Any(result => failure(result) is not null) ? 1 : 0;
    }
}
