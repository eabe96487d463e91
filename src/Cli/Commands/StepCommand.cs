using System.CommandLine;
using TileEngine.Imaging.Edits;

namespace TileEngine.Cli.Commands;

/// <summary>A command that is one edit: on the command line, where it names its image, or as a line of an edit script.</summary>
internal abstract class StepCommand : Command, IRequestCommand<EditStep>
{
    protected StepCommand(string name, string description, bool inScript) : base(name, description)
    {
        if (!inScript)
        {
            EditCommand.Commit(this, parsed => [Request(parsed)]);
        }
    }

    public abstract EditStep Request(ParseResult parsed);
}
