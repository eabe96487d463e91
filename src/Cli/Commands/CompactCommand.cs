using System.CommandLine;
using TileEngine.Canvas;

namespace TileEngine.Cli.Commands;

internal sealed class CompactCommand : Command
{
    private const double DaysMax = 1e6;

    public CompactCommand()
        : base("compact", "Drop old versions and return their space. By default the last 7 days' versions stay.")
    {
        var image = this.OptionalImage();
        var flags = new Flags<CompactOptions>(this);
        flags.Add("--keep", "N", "Keep the newest N versions; 1 keeps only the current one.",
            (options, value) => options with { KeepVersions = value.Long() });
        flags.Add("--keep-days", "DAYS",
            "Keep every version that was current in the last DAYS days. Default: 7, or 0 with --keep.",
            (options, value) => options with { KeepFor = TimeSpan.FromDays(Math.Clamp(value.Number(), -1, DaysMax)) });
        flags.Switch("--dry-run", "Say what would go, and change nothing.",
            options => options with { DryRun = true });
        SetAction(parsed =>
        {
            var (name, options) = (parsed.GetValue(image), flags.Apply(parsed, new()));
            var results = Backends.Run(parsed, (backend, job) => backend.Compact(name, options, job), mustExist: true);
            int status = Reports.PrintEach(results, result => result.Failure, result => Describe(result, options.DryRun));
            if (options is { KeepVersions: null, KeepFor: null } && results.Any(result => result.VersionsKept > 1))
            {
                Terminal.Say("the last 7 days' versions stay; --keep N or --keep-days DAYS drops more");
            }

            return status;
        });
    }

    private static string Describe(CompactResult result, bool dryRun)
    {
        string versions = Reports.Count(result.VersionsDropped, "version");
        string what = (result.VersionsKept, dryRun) switch
        {
            (0, true) => "would remove left-overs",
            (0, false) => "removed left-overs",
            (var kept, true) => $"would drop {versions}, keep {kept}",
            (var kept, false) => $"dropped {versions}, kept {kept}",
        };
        return $"{result.Image}: {what}; {Values.FormatSize(result.BytesBefore)} -> {Values.FormatSize(result.BytesAfter)}";
    }
}
