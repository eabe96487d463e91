using System.CommandLine;

namespace TileEngine.Cli.Commands;

internal sealed class RevertCommand : Command
{
    public RevertCommand() : base("revert", "Make a new version that equals an earlier one.")
    {
        var image = this.ImageArgument();
        var wanted = new Argument<string>(
            "VERSION")
        { Description = "Default: the version before the latest.", Arity = ArgumentArity.ZeroOrOne };
        Arguments.Add(wanted);
        var flag = this.Flag("--version", "N", "The same as VERSION.");
        SetAction(parsed =>
        {
            StepCommand.OnlyWith(parsed, parsed.GetValue(wanted) is null, "no VERSION argument", flag);
            string name = parsed.GetValue(image)!;
            long? version = (parsed.GetValue(wanted) ?? parsed.GetValue(flag)) is { } text
                ? ImageCommands.Long("the version", text)
                : null;
            using var backend = Backends.Open(parsed);
            ImageCommands.PrintCommit(backend.Revert(name, version ?? backend.Get(name, null).Version - 1));
        });
    }
}
