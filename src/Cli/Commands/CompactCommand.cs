using System.CommandLine;
using TileEngine.Canvas;

namespace TileEngine.Cli.Commands;

internal sealed class CompactCommand : Command
{
    private const double DaysMax = 1e6;

    public CompactCommand() : base("compact", "Drop old versions and return their space. By default the last 7 days' versions stay.")
    {
        var image = this.OptionalImage();
        var keep = this.Flag("--keep", "N", "Keep the newest N versions; 1 keeps only the current one.");
        var days = this.Flag(
            "--keep-days", "DAYS", "Keep every version that was current in the last DAYS days. Default: 7, or 0 with --keep.");
        var dryRun = this.Switch("--dry-run", "Say what would go, and change nothing.");
        SetAction(parsed =>
        {
            var options = new CompactOptions
            {
                KeepVersions = parsed.Read(keep, ImageCommands.Long),
                KeepFor = parsed.Read(days, (option, text) => TimeSpan.FromDays(Math.Clamp(Values.Number(option, text), -1, DaysMax))),
                DryRun = parsed.GetValue(dryRun),
            };
            var results = TerminalJob.Run(parsed, job => Run(parsed, parsed.GetValue(image), options, job));
            int status = UpkeepCommands.Print(results, result => result.Failure, result => Describe(result, options.DryRun));
            if (options is { KeepVersions: null, KeepFor: null } && results.Any(result => result.VersionsKept > 1))
            {
                Terminal.Say("the last 7 days' versions stay; --keep N or --keep-days DAYS drops more");
            }

            return status;
        });
    }

    private static IReadOnlyList<CompactResult> Run(ParseResult parsed, string? image, CompactOptions options, JobContext job)
    {
        using var backend = Backends.Open(parsed, mustExist: true);
        return backend.Compact(image, options, job);
    }

    private static string Describe(CompactResult result, bool dryRun)
    {
        string what = result.VersionsKept == 0
            ? dryRun ? "would remove left-overs" : "removed left-overs"
            : $"{(dryRun ? "would drop" : "dropped")} {UpkeepCommands.Count(result.VersionsDropped, "version")}, " +
              $"{(dryRun ? "keep" : "kept")} {result.VersionsKept}";
        return $"{result.Image}: {what}; {Values.FormatSize(result.BytesBefore)} -> {Values.FormatSize(result.BytesAfter)}";
    }
}
