using System.CommandLine;
using System.CommandLine.Parsing;
using TileEngine.Imaging.Edits;

namespace TileEngine.Cli.Commands;

internal sealed class EditCommand : Command
{
    public EditCommand() : base("edit", "Run a script of paint, adjust and stretch lines as one version.")
    {
        Commit(this, parsed => ReadScript(parsed.GetRequiredValue<string>("SCRIPT")));
        this.Argument("SCRIPT", "A file with one command a line, without the image's name; - for standard input.");
    }

    /// <summary>Makes a command take an image and commit some steps to it.</summary>
    public static void Commit(Command command, Func<ParseResult, IReadOnlyList<EditStep>> steps)
    {
        var image = command.ImageArgument();
        var expected = command.Flag("--expect-version", "N", "Fail, changing nothing, unless the image is at this version.");
        command.SetAction(parsed =>
        {
            var request = new EditRequest(parsed.GetValue(image)!, steps(parsed))
            {
                ExpectedVersion = parsed.Read(expected, Values.Long),
            };
            Reports.PrintCommit(Backends.Run(parsed, (backend, context) => backend.Edit(request, context)));
        });
    }

    private static List<EditStep> ReadScript(string path)
    {
        var language = new Command("edit")
        {
            new PaintCommand(inScript: true),
            new AdjustCommand(inScript: true),
            new StretchCommand(inScript: true),
        };
        var steps = new List<EditStep>();
        using var reader = path == "-" ? new StreamReader(Console.OpenStandardInput()) : File.OpenText(path);
        for (int number = 1; steps.Count <= EditJob.StepsMax && reader.ReadLine()?.Trim() is { } line; number++)
        {
            if (line.Length == 0 || line[0] == '#')
            {
                continue;
            }

            try
            {
                steps.Add(ReadStep(language, line));
            }
            catch (TileEngineException error)
            {
                throw TileEngineException.BadFile(path, $"line {number}: {error.Message}", error);
            }
        }

        return steps;
    }

    private static EditStep ReadStep(Command language, string line)
    {
        string[] words = [.. CommandLineParser.SplitCommandLine(line)];
        var parsed = language.Parse(words, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.CommandResult.Command is not StepCommand command)
        {
            throw TileEngineException.Invalid("a line starts with paint or adjust, or is a stretch");
        }

        if (parsed.Errors.Count > 0)
        {
            throw TileEngineException.Invalid(parsed.Errors[0].Message);
        }

        return command.Request(parsed);
    }
}
