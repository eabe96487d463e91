namespace TileEngine.Cli.Enblend;

internal enum OptionValue
{
    None,

    /// <summary>It counts only when it is joined on, as in --wrap=both or -wboth.</summary>
    Optional,
    Required,
}

/// <param name="Names">Separated by spaces. One letter goes with one dash, and a word with two.</param>
/// <param name="Value">Whether it takes one.</param>
/// <param name="Take">Gets the option as it is spelled in full, and its value or an empty text.</param>
internal sealed record GnuOption(string Names, OptionValue Value, Action<FlagValue> Take);

/// <summary>
/// Reads arguments as getopt_long does, which System.CommandLine cannot: words may be shortened, letters run together, and some
/// values must be joined on.
/// </summary>
internal sealed class GnuArguments(IReadOnlyList<GnuOption> options)
{
    private readonly Dictionary<string, GnuOption> byName =
        options.SelectMany(option => option.Names.Split(' ').Select(name => (name, option))).ToDictionary();

    /// <summary>Hands each option its value, and returns the other arguments.</summary>
    public List<string> Read(IEnumerable<string> arguments)
    {
        var (left, others) = (new Queue<string>(arguments), new List<string>());
        while (left.TryDequeue(out string? word) && word != "--")
        {
            if (word.StartsWith("--", StringComparison.Ordinal))
            {
                string[] parts = word[2..].Split('=', 2);
                string name = Completed(parts[0]);
                Take("--" + name, byName[name], parts.ElementAtOrDefault(1), left);
            }
            else if (word is ['-', _, ..])
            {
                ReadLetters(word, left);
            }
            else
            {
                others.Add(word);
            }
        }

        return [.. others, .. left];
    }

    private static void Take(string flag, GnuOption option, string? joined, Queue<string> left)
    {
        if (option.Value == OptionValue.None && joined is not null)
        {
            throw TileEngineException.Invalid($"{flag} takes no value");
        }

        if (option.Value == OptionValue.Required && joined is null && !left.TryDequeue(out joined))
        {
            throw TileEngineException.Invalid($"{flag} needs a value");
        }

        option.Take(new FlagValue(flag, joined ?? ""));
    }

    private static TileEngineException Unknown(string flag) =>
        TileEngineException.Invalid($"unknown option '{flag}'; see 'tileengine enblend --help'");

    private void ReadLetters(string word, Queue<string> left)
    {
        for (int at = 1; at < word.Length; at++)
        {
            var option = byName.GetValueOrDefault($"{word[at]}") ?? throw Unknown($"-{word[at]}");
            bool takesRest = option.Value != OptionValue.None && at + 1 < word.Length;
            Take($"-{word[at]}", option, takesRest ? word[(at + 1)..] : null, left);
            at = takesRest ? word.Length : at;
        }
    }

    private string Completed(string start)
    {
        var names = byName.Keys.Where(name => name.Length > 1 && name.StartsWith(start, StringComparison.Ordinal)).ToList();
        return names.Contains(start) ? start
            : names is [var only] ? only
            : names is [var one, var other, ..] ? throw TileEngineException.Invalid($"--{start} could be --{one} or --{other}")
            : throw Unknown("--" + start);
    }
}
