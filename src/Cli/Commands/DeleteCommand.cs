using System.CommandLine;

namespace TileEngine.Cli.Commands;

internal sealed class DeleteCommand : Command
{
    public DeleteCommand() : base("delete", "Remove an image and all its versions. This cannot be undone.")
    {
        var image = this.ImageArgument();
        SetAction(parsed =>
        {
            using var backend = Backends.Open(parsed);
            backend.Delete(parsed.GetValue(image)!);
            Console.WriteLine($"deleted {parsed.GetValue(image)}");
        });
    }
}
