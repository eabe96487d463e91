using System.CommandLine;
using TileEngine.Cli;
using TileEngine.Cli.Commands;

namespace TileEngine.Server.Tests.Options;

/// <summary>Every flag changes its command's request, and every property of a request can be set by a flag.</summary>
public sealed class FlagTests
{
    /// <summary>Each flag is tried with these, and with the choices that its help names. One that parses is enough.</summary>
    private static readonly string[] Texts = ["3", "0.25", "5,6", "5,6,7,8", "1,2,3,4,5,7", "5-6", "b:2", "p90", "{}"];

    /// <summary>Flags that others need beside them.</summary>
    private static readonly Dictionary<string, string[]> Partners = new()
    {
        ["paint"] = ["--rect 1,2,3,4", "--stroke 1,2 --texture a", "--rect 1,2,3,4 --brush a", "--from a", "--image a"],
        ["adjust"] = ["--gain 2", "--gain 2 --stroke 1,2"],
        ["copy"] = ["--quality 9"],
    };

    /// <summary>Set by the server, by an argument, or by a flag that is not part of the step.</summary>
    private static readonly string[] WithoutFlag =
        ["RequestId", "ExpectedVersion", "Image", "Inputs", "Output", "Remove", "Reblend", "Input", "Origin"];

    private readonly RootCommand root = CommandLine.Root();

    [Fact]
    public void Every_flag_changes_the_request()
    {
        var idle = from command in Commands()
                   from option in command.Options
                   where option.Name is not ("--expect-version" or "--json") && !Changes(command, option).Any()
                   select $"{command.Name} {option.Name}";
        Assert.Empty(idle);
    }

    [Fact]
    public void Every_property_of_a_request_has_a_flag()
    {
        var changed = Commands().SelectMany(command => command.Options.SelectMany(option => Changes(command, option)));
        var all = Commands().SelectMany(command => Variants.Of(RequestType(command))).SelectMany(one => Variants.Leaves(one));
        string[] missing = [.. Properties(all).Except(Properties(changed))];
        Assert.True(missing.Length == 0, $"no flag sets {string.Join(", ", missing)}");

        static IEnumerable<string> Properties(IEnumerable<Variants.Leaf> leaves) =>
            from leaf in leaves
            where leaf.Value is not null && !WithoutFlag.Contains(leaf.Property.Split('.')[1])
            select leaf.Property;
    }

    private static Type RequestType(Command command) =>
        command.GetType().GetInterface(typeof(IRequestCommand<>).Name)!.GenericTypeArguments[0];

    private IEnumerable<Command> Commands() => root.Subcommands.Where(command => command is IRequestCommand<object>);

    private IEnumerable<Variants.Leaf> Changes(Command command, Option option) =>
        from partners in Partners.GetValueOrDefault(command.Name, []).Prepend("")
        from text in option is Option<bool> ? [""] : Texts.Concat(option.HelpName!.Split('|'))
        from leaf in Leaves(command, $"{partners} {option.Name} {text}").Except(Leaves(command, partners))
        select leaf;

    /// <summary>None if the command line is refused.</summary>
    private List<Variants.Leaf> Leaves(Command command, string flags)
    {
        var parsed = root.Parse($"{command.Name} {string.Join(' ', command.Arguments.Select(_ => "a"))} {flags}");
        try
        {
            return parsed.Errors.Count > 0 ? [] : Variants.Leaves(((IRequestCommand<object>)command).Request(parsed));
        }
        catch (TileEngineException)
        {
            return [];
        }
    }
}
