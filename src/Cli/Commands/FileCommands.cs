using System.CommandLine;

namespace TileEngine.Cli.Commands;

/// <summary>The commands that bring files in and write them out.</summary>
internal static class FileCommands
{
    public static Command[] All() => [new IngestCommand(), new ExportCommand()];

    /// <summary>An option whose text the command parses, so that a bad value gets one of our own messages.</summary>
    public static Option<string> Flag(this Command command, string name, string value, string description)
    {
        var option = new Option<string>(name) { HelpName = value, Description = description };
        command.Options.Add(option);
        return option;
    }

    public static Option<bool> Switch(this Command command, string name, string description)
    {
        var option = new Option<bool>(name) { Description = description, Arity = ArgumentArity.Zero };
        command.Options.Add(option);
        return option;
    }

    /// <summary>The option's value, or null if it was not given. <paramref name="parse"/> takes its name and its text.</summary>
    public static T? Read<T>(this ParseResult parsed, Option<string> option, Func<string, string, T> parse) where T : struct =>
        parsed.GetValue(option) is { } text ? parse(option.Name, text) : null;

    public static int WholeNumber(string option, string text) =>
        (int)Math.Clamp(Values.Integers(option, text, "N")[0], int.MinValue, int.MaxValue);
}
