using System.CommandLine;

namespace TileEngine.Cli.Commands;

internal sealed class HistoryCommand : Command
{
    public HistoryCommand() : base("history", "List an image's versions, newest first.")
    {
        var image = this.ImageArgument();
        var json = SummaryJson.Flag(this);
        SetAction(parsed =>
        {
            using var backend = Backends.Open(parsed);
            var versions = backend.History(parsed.GetValue(image)!);
            if (parsed.GetValue(json))
            {
                SummaryJson.Print(versions);
                return;
            }

            foreach (var version in versions)
            {
                Console.WriteLine($"{version.Version,-5} {version.Time:u}  {Terminal.Printable(version.Description)}");
            }
        });
    }
}
