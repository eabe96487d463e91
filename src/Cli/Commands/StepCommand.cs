using System.CommandLine;
using TileEngine.Imaging.Edits;

namespace TileEngine.Cli.Commands;

/// <summary>A command that is one edit: on the command line, where it names its image, or as a line of an edit script.</summary>
internal abstract class StepCommand : Command
{
    protected StepCommand(string name, string description, bool inScript) : base(name, description)
    {
        if (!inScript)
        {
            EditCommand.Commit(this, parsed => [Step(parsed)]);
        }
    }

    /// <summary>The one of these options that was given, or null.</summary>
    public static Option? OnlyOne(ParseResult parsed, params Option[] options) =>
        Array.FindAll(options, option => IsGiven(parsed, option)) switch
        {
            [] => null,
            [var only] => only,
            var several => throw TileEngineException.Invalid($"{several[0].Name} and {several[1].Name} cannot be used together"),
        };

    /// <summary>Refuses options that would otherwise be ignored.</summary>
    public static void OnlyWith(ParseResult parsed, bool applies, string partner, params Option[] options)
    {
        if (!applies && Array.Find(options, option => IsGiven(parsed, option)) is { } idle)
        {
            throw TileEngineException.Invalid($"{idle.Name} goes only with {partner}");
        }
    }

    public abstract EditStep Step(ParseResult parsed);

    private static bool IsGiven(ParseResult parsed, Option option) => parsed.GetResult(option) is { Implicit: false };
}
