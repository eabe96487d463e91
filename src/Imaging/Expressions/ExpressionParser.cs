using System.Globalization;
using System.Text.RegularExpressions;

namespace TileEngine.Imaging.Expressions;

/// <summary>Reads an expression: formulas between semicolons, each of which becomes steps in postfix order.</summary>
internal sealed partial class ExpressionParser
{
    public const int LengthMax = 2000, StepsMax = 256, DepthMax = 32, FormulasMax = 16;

    /// <summary>From the loosest to the tightest. A sign and a power bind tighter still.</summary>
    private static readonly string[][] Ranks = [["or"], ["and"], ["<", "<=", ">", ">=", "==", "!="], ["+", "-"], ["*", "/", "%"]];

    private const int ComparisonRank = 2;

    private readonly MatchCollection tokens;
    private readonly List<Step> steps = [];
    private int next, depth;

    private ExpressionParser(string text) => tokens = Token().Matches(text);

    /// <summary>The next token in its usual spelling; empty at the end.</summary>
    private string Ahead => (next < tokens.Count ? tokens[next].Value : "") switch
    {
        "&&" or "&" => "and",
        "||" or "|" => "or",
        "**" => "^",
        var other => other,
    };

    public static IReadOnlyList<Step[]> Parse(string text)
    {
        if (text.Length > LengthMax)
        {
            throw TileEngineException.Invalid($"an expression has at most {LengthMax} characters, not {text.Length}");
        }

        return new ExpressionParser(text).Formulas();
    }

    public static bool IsWellFormed(string text)
    {
        try
        {
            return Parse(text).Count > 0;
        }
        catch (TileEngineException)
        {
            return false;
        }
    }

    [GeneratedRegex("""
        (?<number> ([0-9]+\.?[0-9]* | \.[0-9]+) ([eE][-+]?[0-9]+)? ) | (?<name> [\p{L}_][\p{L}\p{M}\p{N}_]* )
        | '(?<quoted> [^']* )' | "(?<quoted> [^"]* )" | [<>=!]= | \*\* | && | \|\| | \S
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Token();

    private List<Step[]> Formulas()
    {
        var formulas = new List<Step[]>();
        do
        {
            int first = steps.Count;
            Binary(rank: 0);
            formulas.Add([.. steps.Skip(first)]);
        }
        while (Take(";"));

        if (next < tokens.Count)
        {
            throw Unexpected("an operator");
        }

        if (steps.Count > StepsMax || formulas.Count > FormulasMax)
        {
            throw TileEngineException.Invalid(
                $"an expression has at most {StepsMax} numbers, bands and operations, in at most {FormulasMax} formulas");
        }

        return formulas;
    }

    private void Binary(int rank)
    {
        if (rank == Ranks.Length)
        {
            Signed();
            return;
        }

        if (rank == ComparisonRank && Take("not"))
        {
            Nested(() => Binary(rank));
            steps.Add(Operations.Not);
            return;
        }

        Binary(rank + 1);
        for (int count = 0; Ahead is var symbol && Ranks[rank].Contains(symbol); count++)
        {
            // In most languages 0 < x < 1 is accepted, and does not mean what it says.
            if (rank == ComparisonRank && count > 0)
            {
                throw Unexpected("'and' between two comparisons");
            }

            next++;
            Binary(rank + 1);
            steps.Add(Operations.Operators[symbol]);
        }
    }

    private void Signed()
    {
        if (Ahead is ("-" or "+") and var sign)
        {
            next++;
            Nested(Signed);
            steps.AddRange(sign == "-" ? [Operations.Negate] : []);
            return;
        }

        Operand();
        if (Take("^"))
        {
            Nested(Signed);
            bool isSquare = steps[^1] is NumberStep { Value: 2 };
            steps.RemoveRange(steps.Count - 1, isSquare ? 1 : 0);
            steps.Add(isSquare ? Operations.Square : Operations.Operators["^"]);
        }
    }

    private void Operand()
    {
        if (Take("("))
        {
            Nested(() => Binary(rank: 0));
            Expect(")");
        }
        else if (TakeGroup("number") is { } digits)
        {
            steps.Add(new NumberStep(double.Parse(digits, CultureInfo.InvariantCulture)));
        }
        else if (TakeGroup("quoted") is { } quoted)
        {
            steps.Add(new NameStep(quoted, IsQuoted: true));
        }
        else
        {
            Named(TakeGroup("name") ?? throw Unexpected("a number, a band or '('"));
        }
    }

    private void Named(string name)
    {
        if (!Take("("))
        {
            steps.Add(name switch
            {
                "pi" => new NumberStep(Math.PI),
                "nan" => new NumberStep(double.NaN),
                _ => new NameStep(name, IsQuoted: false),
            });
            return;
        }

        if (!Operations.Functions.TryGetValue(name.ToLowerInvariant(), out var function))
        {
            string known = string.Join(", ", Operations.Functions.Keys);
            throw TileEngineException.Invalid($"the expression calls '{name}'; the functions are {known}");
        }

        int count = 0;
        do
        {
            Nested(() => Binary(rank: 0));
            count++;
        }
        while (Take(","));

        Expect(")");
        if (count != function.Operands)
        {
            throw TileEngineException.Invalid($"the expression gives {name} {count} values, and it takes {function.Operands}");
        }

        steps.Add(function);
    }

    private void Nested(Action read)
    {
        if (++depth > DepthMax)
        {
            throw TileEngineException.Invalid($"an expression is nested at most {DepthMax} deep");
        }

        read();
        depth--;
    }

    private bool Take(string symbol)
    {
        bool isThere = Ahead == symbol;
        next += isThere ? 1 : 0;
        return isThere;
    }

    private string? TakeGroup(string kind) =>
        next < tokens.Count && tokens[next].Groups[kind].Success ? tokens[next++].Groups[kind].Value : null;

    private void Expect(string symbol)
    {
        if (!Take(symbol))
        {
            throw Unexpected($"'{symbol}'");
        }
    }

    private TileEngineException Unexpected(string wanted) => TileEngineException.Invalid(next < tokens.Count
        ? $"the expression needs {wanted} at character {tokens[next].Index + 1}, not '{tokens[next].Value}'"
        : $"the expression needs {wanted} at its end");
}
