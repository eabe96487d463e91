using System.IO.Enumeration;

namespace TileEngine.Formats.Reading.Files;

/// <summary>
/// Finds files by patterns with *, ? and **, in any letter case and in natural order. Hidden files are left out.
/// </summary>
internal static class Wildcards
{
    private static readonly char[] Separators = [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar];

    public static bool Has(string name) => name.AsSpan().ContainsAny('*', '?');

    /// <summary>The folder before the first wildcard.</summary>
    public static string Root(string pattern) => OrCurrent(pattern[..RootLength(pattern)]);

    public static IEnumerable<string> Match(string pattern, JobContext context)
    {
        int root = RootLength(pattern);
        IEnumerable<string> paths = [pattern[..root]];
        foreach (string part in pattern[root..].Split(Separators, StringSplitOptions.RemoveEmptyEntries))
        {
            paths = paths.SelectMany(folder => part switch
            {
                "**" => Below(folder, context).Prepend(folder),
                "." or ".." => [Path.Combine(folder, part)],
                _ => Entries(folder, context).Where(path => FileSystemName.MatchesSimpleExpression(part, Path.GetFileName(path))),
            });
        }

        return paths.Where(File.Exists).Distinct();
    }

    /// <summary>
    /// Everything in a folder and its subfolders. Links to folders are not followed, since they can form a loop.
    /// </summary>
    public static IEnumerable<string> Below(string folder, JobContext context)
    {
        return Entries(folder, context).SelectMany(WithContents);

        IEnumerable<string> WithContents(string path) =>
            !Directory.Exists(path) ? [path]
            : new DirectoryInfo(path).LinkTarget is null ? Below(path, context).Prepend(path)
            : [];
    }

    /// <summary>Orders runs of digits by their value, so that tile2 comes before tile10.</summary>
    public static int CompareNaturally(string first, string second)
    {
        ReadOnlySpan<char> a = first, b = second;
        while (!a.IsEmpty && !b.IsEmpty)
        {
            int order;
            if (char.IsAsciiDigit(a[0]) && char.IsAsciiDigit(b[0]))
            {
                var x = TakeNumber(ref a);
                var y = TakeNumber(ref b);
                order = x.Length != y.Length ? x.Length - y.Length : x.SequenceCompareTo(y);
            }
            else
            {
                order = char.ToUpperInvariant(a[0]) - char.ToUpperInvariant(b[0]);
                a = a[1..];
                b = b[1..];
            }

            if (order != 0)
            {
                return order;
            }
        }

        return a.Length != b.Length ? a.Length - b.Length : string.CompareOrdinal(first, second);
    }

    private static ReadOnlySpan<char> TakeNumber(scoped ref ReadOnlySpan<char> text)
    {
        int end = text.IndexOfAnyExceptInRange('0', '9');
        var digits = end < 0 ? text : text[..end];
        text = text[digits.Length..];
        return digits.TrimStart('0');
    }

    private static int RootLength(string pattern) =>
        pattern.LastIndexOfAny(Separators, pattern.AsSpan().IndexOfAny('*', '?')) + 1;

    private static string OrCurrent(string folder) => folder.Length == 0 ? "." : folder;

    private static List<string> Entries(string folder, JobContext context)
    {
        string listed = OrCurrent(folder);
        context.Cancellation.ThrowIfCancellationRequested();
        context.CheckInputPath?.Invoke(listed);
        string[] entries = Directory.Exists(listed) ? InputFile.Guard(listed, () => Directory.GetFileSystemEntries(listed)) : [];
        var names = entries.Select(path => Path.GetFileName(path)).Where(name => name[0] != '.').ToList();
        names.Sort(CompareNaturally);
        return names.ConvertAll(name => Path.Combine(folder, name));
    }
}
