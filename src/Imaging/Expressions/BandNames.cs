using System.Globalization;
using TileEngine.Formats;

namespace TileEngine.Imaging.Expressions;

/// <summary>Finds the band that an expression means: by its number, as in b4, by its name, or by its colour role.</summary>
internal sealed class BandNames(int count, IReadOnlyList<BandInfo> infos)
{
    private const int NamesListedMax = 16;

    /// <summary>Counted from 0.</summary>
    public int Find(NameStep step)
    {
        int[] exact = Where(info => info.Name == step.Name);
        if (!step.IsQuoted && NumberIn(step.Name) is { } number && IsNumberMeant(step.Name))
        {
            if (exact.Length > 0 && !exact.Contains(number - 1))
            {
                throw TileEngineException.Invalid(
                    $"{step.Name} could be band {number}, or band {exact[0] + 1}, which has that name; put names in quotes");
            }

            return number <= count ? number - 1 : throw Unknown(step.Name);
        }

        int[][] choices = [exact, Where(info => IsSame(info.Name, step.Name)), Where(info => IsSame(info.Role, step.Name))];
        return Array.Find(choices, bands => bands.Length > 0) switch
        {
            null => throw Unknown(step.Name),
            [var only] => only,
            var several => throw TileEngineException.Invalid(
                $"'{step.Name}' could be {string.Join(" or ", several.Select(band => $"b{band + 1}"))}; give its number"),
        };
    }

    private static bool IsSame(string? a, string b) => b.Equals(a, StringComparison.OrdinalIgnoreCase);

    private static int? NumberIn(string name) => name is ['b' or 'B', not '0', ..]
        && int.TryParse(name.AsSpan(1), NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : null;

    /// <summary>Among bands that are named as a satellite's, B4 is one of those, wherever it stands in the stack.</summary>
    private bool IsNumberMeant(string name) =>
        name[0] == 'b' || !infos.Any(info => info.Name?.Split('_')[^1] is ['b' or 'B', >= '0' and <= '9', ..]);

    private int[] Where(Func<BandInfo, bool> matches) =>
        [.. Enumerable.Range(0, infos.Count).Where(band => matches(infos[band]))];

    private TileEngineException Unknown(string name)
    {
        string[] names = [.. infos.Select(info => info.Name ?? info.Role).OfType<string>().Take(NamesListedMax)];
        string named = names.Length == 0 ? "" : $", named {string.Join(", ", names)}";
        return TileEngineException.Invalid($"the expression uses '{name}', but the image has the bands b1 to b{count}{named}");
    }
}
