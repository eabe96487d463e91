using System.CommandLine;

namespace TileEngine.Cli.Parsing;

/// <summary>Adds arguments and options to a command, and reads them from a command line.</summary>
internal static class CommandOptions
{
    public static Argument<string> ImageArgument(this Command command) => command.Argument("IMAGE", "The image's name.");

    public static Argument<string> OptionalImage(this Command command) =>
        command.OptionalArgument("IMAGE", "Default: every image.");

    public static Argument<string> Argument(this Command command, string name, string description)
    {
        var argument = new Argument<string>(name) { Description = description };
        command.Arguments.Add(argument);
        return argument;
    }

    public static Argument<string> OptionalArgument(this Command command, string name, string description)
    {
        var argument = command.Argument(name, description);
        argument.Arity = ArgumentArity.ZeroOrOne;
        return argument;
    }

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

    public static bool IsGiven(this ParseResult parsed, Option option) => parsed.GetResult(option) is { Implicit: false };

    /// <summary>The one of these options that was given, or null.</summary>
    public static Option? OnlyOne(this ParseResult parsed, params Option[] options) =>
        Array.FindAll(options, parsed.IsGiven) switch
        {
            [] => null,
            [var only] => only,
            var several => throw TileEngineException.Invalid($"{several[0].Name} and {several[1].Name} cannot be used together"),
        };

    /// <summary>Refuses options that would otherwise be ignored.</summary>
    public static void OnlyWith(this ParseResult parsed, bool applies, string partner, params Option[] options)
    {
        if (!applies && Array.Find(options, parsed.IsGiven) is { } idle)
        {
            throw TileEngineException.Invalid($"{idle.Name} goes only with {partner}");
        }
    }
}
