using System.Text.RegularExpressions;
using TileEngine.Formats.Reading;

namespace TileEngine.Worker.Jobs;

/// <summary>Turns the names that clients give into paths, and keeps them under what the operator allows.</summary>
internal sealed class JobPaths(FileSets sets, IReadOnlyList<string> inputFolders, IReadOnlyList<string> outputFolders)
{
    private const int LinksMax = 40;

    /// <summary>A set, a group and the file's name.</summary>
    private const string UploadPattern = @"[/\\][0-9a-f]{32}[/\\](?:\d+[/\\])?([^/\\:]*)";

    private readonly string[] inputRoots = [.. inputFolders.Select(Path.GetFullPath)];
    private readonly string[] outputRoots = [.. outputFolders.Select(Path.GetFullPath)];

    public FileSets Sets => sets;

    public AllowedAddresses InputUrls { get; init; } = new([]);

    /// <summary>A reference, address, path, wildcard or @list. A relative path starts at the first input folder.</summary>
    public string Input(string name)
    {
        if (FileSets.IsReference(name))
        {
            return sets.PathOf(name) is var path && Path.Exists(path) ? path : throw FileSets.Gone(name);
        }

        if (Addresses.IsAddress(name))
        {
            InputUrls.Require(name);
            return name;
        }

        return name is ['@', _, ..]
            ? "@" + Confined(name[1..], inputRoots, "--input-dir")
            : Confined(name, inputRoots, "--input-dir");
    }

    /// <summary>The path to write. With no job yet, it only checks the name.</summary>
    public string Output(string name, string? jobId)
    {
        string ending = Path.EndsInDirectorySeparator(name) ? "/" : "";
        if (FileSets.IsReference(name))
        {
            string file = FileSets.FileName(Path.TrimEndingDirectorySeparator(name[FileSets.Scheme.Length..]));
            return Path.Combine(jobId is null ? "" : sets.CreateFor(jobId), file + ending);
        }

        // An export is built beside its place, so the folder around it must be allowed too.
        string path = Confined(name, outputRoots, "--output-dir");
        Confined(Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(path)) ?? path, outputRoots, "--output-dir");
        return path;
    }

    /// <summary>
    /// For <see cref="JobContext.CheckInputPath"/>: allows the input folders and addresses, and the sets that these names
    /// refer to.
    /// </summary>
    public Action<string> Guard(IEnumerable<string> names)
    {
        string[] roots = [.. inputRoots, .. SetsOf(names).Select(id => Path.Combine(sets.Folder, id))];
        return path =>
        {
            if (Addresses.HasScheme(path))
            {
                InputUrls.Require(path);
            }
            else if (!IsUnder(path, roots))
            {
                throw Denied(path, "--input-dir");
            }
        };
    }

    public static IEnumerable<string> SetsOf(IEnumerable<string> names) =>
        names.Where(FileSets.IsReference).Select(FileSets.IdOf).Distinct();

    /// <summary>Leaves of an uploaded file's path only the name that its sender knows.</summary>
    public string ToClientNames(string message) =>
        Regex.Replace(message, Regex.Escape(sets.Folder) + UploadPattern, path => Uri.UnescapeDataString(path.Groups[1].Value));

    /// <summary>Runs work whose failures may name uploaded files.</summary>
    public T WithClientNames<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (TileEngineException error)
        {
            throw new TileEngineException(error.Kind, ToClientNames(error.Message), error);
        }
    }

    private static string Confined(string name, string[] roots, string flag)
    {
        if (name.Length == 0 || name.Contains('\0'))
        {
            throw TileEngineException.Invalid("a file name is empty or holds a null character");
        }

        if (roots.Length == 0 || name.Contains("://", StringComparison.Ordinal))
        {
            throw Denied(name, flag);
        }

        string path = Path.GetFullPath(name, roots[0]);
        return IsUnder(path, roots) ? path : throw Denied(name, flag);
    }

    private static TileEngineException Denied(string name, string flag) =>
        new(FailureKind.PermissionDenied, $"{Addresses.Shown(name)} is not under a folder that the server was given with {flag}");

    /// <summary>
    /// .NET drops "x/.." before it opens a path, and native libraries follow x first, so both readings must stay inside.
    /// </summary>
    private static bool IsUnder(string path, string[] roots) =>
        !path.StartsWith("/vsi", StringComparison.Ordinal) && !path.Contains('\0') && Path.IsPathFullyQualified(path)
        && Array.TrueForAll([path, Path.GetFullPath(path)], reading => roots.Any(root => LeadsUnder(reading, root)));

    private static bool LeadsUnder(string path, string root) => FollowLinks(path) is { } real && FollowLinks(root) is { } realRoot
        && WithSeparator(real).StartsWith(WithSeparator(realRoot), StringComparison.Ordinal);

    private static string WithSeparator(string path) =>
        Path.EndsInDirectorySeparator(path) ? path : path + Path.DirectorySeparatorChar;

    /// <summary>Where the system would arrive, whether or not the end exists. Null if the links go round.</summary>
    private static string? FollowLinks(string path)
    {
        var (reached, ahead) = ("", new Stack<string>());
        Enter(path);
        for (int links = 0; ahead.TryPop(out string? part);)
        {
            string next = part == ".." ? Path.GetDirectoryName(reached) ?? reached : Path.Combine(reached, part);
            if (new FileInfo(next).LinkTarget is not { } target)
            {
                reached = next;
            }
            else if (++links > LinksMax)
            {
                return null;
            }
            else
            {
                Enter(target);
            }
        }

        return reached;

        void Enter(string steps)
        {
            string root = Path.GetPathRoot(steps) ?? "";
            reached = root.Length > 0 ? root : reached;
            string[] parts = steps[root.Length..].Split(['/', Path.DirectorySeparatorChar]);
            foreach (string step in Enumerable.Reverse(parts).Where(step => step is not ("" or ".")))
            {
                ahead.Push(step);
            }
        }
    }
}
