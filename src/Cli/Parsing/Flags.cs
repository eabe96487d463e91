using System.CommandLine;

namespace TileEngine.Cli.Parsing;

/// <summary>
/// The flags of a command that set a record's properties. Each is declared in one statement, together with what it sets. One
/// that is not given leaves the record's own default.
/// </summary>
internal sealed class Flags<T>(Command command)
{
    private readonly List<(Option Option, Func<T, ParseResult, T> Set)> flags = [];

    public IEnumerable<Option> Options => flags.Select(flag => flag.Option);

    public Option<string> Add(string name, string valueName, string description, Func<T, FlagValue, T> set)
    {
        var option = command.Flag(name, valueName, description);
        flags.Add((option, (record, parsed) => set(record, new FlagValue(name, parsed.GetValue(option)!))));
        return option;
    }

    public Option<bool> Switch(string name, string description, Func<T, T> set)
    {
        var option = command.Switch(name, description);
        flags.Add((option, (record, _) => set(record)));
        return option;
    }

    /// <summary>The record with every flag that was given applied to it.</summary>
    public T Apply(ParseResult parsed, T record) =>
        flags.Where(flag => parsed.IsGiven(flag.Option)).Aggregate(record, (before, flag) => flag.Set(before, parsed));
}

/// <summary>The text that was given for a flag. Reading it as what it is not is refused with the flag's name.</summary>
internal sealed record FlagValue(string Flag, string Text)
{
    public double Number() => Values.Number(Flag, Text);

    public double[] Numbers() => Values.Numbers(Flag, Text);

    public int Integer() => Values.Integer(Flag, Text);

    public long Long() => Values.Long(Flag, Text);

    public PixelRect Rect() => Values.Rect(Flag, Text);

    public TEnum Choice<TEnum>() where TEnum : struct, Enum => Values.Choice<TEnum>(Flag, Text);

    /// <summary>The parts between commas.</summary>
    public IEnumerable<FlagValue> Parts() => Text.Split(',').Select(part => this with { Text = part });
}
