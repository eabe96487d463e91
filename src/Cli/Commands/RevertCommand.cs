using System.CommandLine;

namespace TileEngine.Cli.Commands;

internal sealed class RevertCommand : Command
{
    public RevertCommand() : base("revert", "Make a new version that equals an earlier one.")
    {
        var image = this.ImageArgument();
        var wanted = this.OptionalArgument("VERSION", "Default: the version before the latest.");
        var flag = this.Flag("--version", "N", "The same as VERSION.");
        SetAction(parsed =>
        {
            parsed.OnlyWith(parsed.GetValue(wanted) is null, "no VERSION argument", flag);
            string name = parsed.GetValue(image)!;
            string? text = parsed.GetValue(wanted) ?? parsed.GetValue(flag);
            long? version = text is null ? null : Values.Long("the version", text);
            using var backend = Backends.Open(parsed);
            Reports.PrintCommit(backend.Revert(name, version ?? backend.Get(name, null).Version - 1));
        });
    }
}
