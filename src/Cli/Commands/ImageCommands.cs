using System.CommandLine;
using TileEngine.Imaging;

namespace TileEngine.Cli.Commands;

/// <summary>The commands that show, edit and look after stored images.</summary>
internal static class ImageCommands
{
    public static Command[] All() =>
    [
        new CreateCommand(), new PaintCommand(), new AdjustCommand(), new EditCommand(), new InfoCommand(), new ListCommand(),
        new HistoryCommand(), new RevertCommand(), new DeleteCommand(), .. UpkeepCommands.All(),
    ];

    public static Argument<string> ImageArgument(this Command command)
    {
        var image = CommonOptions.Image();
        command.Arguments.Add(image);
        return image;
    }

    public static long Long(string option, string text) => Values.Integers(option, text, "N")[0];

    public static void PrintCommit(ImageSummary image) =>
        Console.WriteLine($"{image.Name} version {image.Version}: {Terminal.Printable(image.Description)}");
}
