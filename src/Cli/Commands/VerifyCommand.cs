using System.CommandLine;
using TileEngine.Canvas;

namespace TileEngine.Cli.Commands;

internal sealed class VerifyCommand : Command
{
    public VerifyCommand()
        : base("verify", "Decode every page of every version, and say what is damaged. Exits with 1 if anything is.")
    {
        var image = this.OptionalImage();
        SetAction(parsed =>
        {
            var results = Backends.Run(parsed, (backend, job) => backend.Verify(parsed.GetValue(image), job), mustExist: true);
            Reports.PrintEach(results, _ => null, result => string.Join('\n', Describe(result).Select(Terminal.Printable)));
            return results.Any(result => result.Damage.Count > 0) ? 1 : 0;
        });
    }

    private static IEnumerable<string> Describe(VerifyResult result)
    {
        string versions = Reports.Count(result.Versions, "version"), pages = Reports.Count(result.Pages, "page");
        yield return result.Damage.Count == 0
            ? $"{result.Image}: ok, {versions}, {pages}, {Values.FormatSize(result.Bytes)}"
            : $"{result.Image}: FAILED, {Reports.Count(result.Damage.Count, "file")}";
        foreach (var file in result.Damage)
        {
            yield return "  " + file.Message;
            yield return "    versions hit: " + (file.Versions.Count > 0 ? string.Join(", ", file.Versions.Select(Describe))
                : result.Versions > 0 ? "none of those that can be listed"
                : "all; the image cannot be opened");
            foreach (var (area, level) in file.Areas)
            {
                yield return $"    area hit: {(area.Width >= 2 * Limits.ExtentMax ? "everything" : $"{area} of level 0")}, " +
                    (level == Limits.LevelMax ? "at every level" : $"at level {level} and finer");
            }
        }
    }

    private static string Describe(VersionRange range) =>
        range.First == range.Last ? $"{range.First}" : $"{range.First}-{range.Last}";
}
