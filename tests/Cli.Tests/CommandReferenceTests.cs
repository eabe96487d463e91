using System.CommandLine;
using System.Text;

namespace TileEngine.Cli.Tests;

/// <summary>Writes docs/commands.md from the program's own commands, and fails when the file is stale.</summary>
public sealed class CommandReferenceTests
{
    private const string Regenerate = "TILEENGINE_WRITE_DOCS=1 dotnet test tests/Cli.Tests --filter CommandReference";

    [Fact]
    public void The_command_reference_is_what_the_program_says()
    {
        string path = Path.Combine(Tools.RepositoryRoot, "docs", "commands.md"), wanted = Reference(CommandLine.Root());
        if (Environment.GetEnvironmentVariable("TILEENGINE_WRITE_DOCS") == "1")
        {
            File.WriteAllText(path, wanted);
        }

        Assert.True(File.ReadAllText(path) == wanted, $"docs/commands.md is stale; run: {Regenerate}");
    }

    private static string Reference(RootCommand root)
    {
        var text = new StringBuilder($"""
            # Commands

            `tileengine COMMAND --help` prints the same text. A command exits with 0 if it succeeds, 1 if it fails, and 2 if the
            command line is wrong.

            This page is generated from the program. To bring it up to date, run:

            ```
            {Regenerate}
            ```

            | Command | Does |
            | --- | --- |

            """);
        var commands = root.Subcommands.Where(command => !command.Hidden).ToList();
        commands.ForEach(command => text.Append(Row($"[`{command.Name}`](#{command.Name})", command.Description)));
        text.Append("\n## Options of every command\n");
        text.Append(Table([], root.Options.Where(option => option.HelpName is not null)));
        foreach (var command in commands)
        {
            string usage = string.Join(' ', ["tileengine", command.Name, .. command.Arguments.Select(Usage)]);
            text.Append("\n## " + command.Name + "\n\n" + Escaped(command.Description) + "\n\n```\n" + usage + "\n```\n");
            text.Append(Table(command.Arguments, command.Options));
        }

        return text.ToString();
    }

    private static string Table(IEnumerable<Argument> arguments, IEnumerable<Option> options)
    {
        var rows = arguments.Select(argument => Row($"`{argument.Name}`", argument.Description))
            .Concat(options.Where(option => !option.Hidden).Select(option => Row($"`{Usage(option)}`", option.Description)));
        return rows.Any() ? "\n| Give | Meaning |\n| --- | --- |\n" + string.Concat(rows) : "";
    }

    private static string Usage(Option option) => $"{option.Name} {option.HelpName}".TrimEnd();

    private static string Usage(Argument argument)
    {
        string name = argument.Arity.MaximumNumberOfValues > 1 ? argument.Name + "..." : argument.Name;
        return argument.Arity.MinimumNumberOfValues == 0 ? $"[{name}]" : name;
    }

    private static string Row(string what, string? meaning) => $"| {what.Replace("|", "\\|")} | {Escaped(meaning)} |\n";

    private static string Escaped(string? text) => (text ?? "").Replace("|", "\\|").Replace("*", "\\*").Replace("<", "\\<");
}
