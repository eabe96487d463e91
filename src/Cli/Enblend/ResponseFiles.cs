using TileEngine.Formats.Reading.Files;

namespace TileEngine.Cli.Enblend;

/// <summary>enblend's lists of inputs: a name on each line, relative to the list, or a # comment, or another @ list.</summary>
internal static class ResponseFiles
{
    private const int DepthMax = 10, BytesMax = 16 << 20, NamesMax = 1 << 20;

    public static List<string> Expand(IEnumerable<string> arguments)
    {
        List<string> names = [];
        foreach (string argument in arguments)
        {
            Add(names, argument, folder: "", globs: false, depth: 0);
        }

        return names;
    }

    private static void Add(List<string> names, string entry, string folder, bool globs, int depth)
    {
        string path = Path.Combine(folder, entry.StartsWith('@') ? entry[1..].TrimStart() : entry);
        if (path.Length == 0)
        {
            throw TileEngineException.Invalid("an input has no name");
        }

        if (entry.StartsWith('@'))
        {
            AddList(names, path, depth + 1);
        }
        else if (globs && Wildcards.Has(entry) && Wildcards.Match(path, new JobContext()).ToList() is [_, ..] matches)
        {
            names.AddRange(matches);
        }
        else
        {
            names.Add(path);
        }
    }

    private static void AddList(List<string> names, string path, int depth)
    {
        if (path.Contains('\0') || !File.Exists(path))
        {
            throw new TileEngineException(FailureKind.NotFound, $"there is no response file {path}");
        }

        if (depth > DepthMax || names.Count > NamesMax || new FileInfo(path).Length > BytesMax)
        {
            throw TileEngineException.BadFile(path, "the response file is too long, or leads back to itself");
        }

        bool globs = false;
        foreach (string line in File.ReadLines(path).Select(line => line.Trim()).Where(line => line.Length > 0))
        {
            if (line.Contains('\0'))
            {
                throw TileEngineException.BadFile(path, "it is no response file, which has a file's name on each line");
            }

            if (line[0] != '#')
            {
                Add(names, line, Path.GetDirectoryName(path)!, globs, depth);
            }
            else if (line[1..].ToLowerInvariant().Split(':', StringSplitOptions.TrimEntries)
                is ["glob" or "globbing" or "filename-globbing", var algorithm])
            {
                globs = algorithm is not ("literal" or "none");
            }
        }
    }
}
