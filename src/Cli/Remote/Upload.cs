using Grpc.Core;
using TileEngine.Client;
using TileEngine.Formats.Reading;

namespace TileEngine.Cli.Remote;

/// <summary>
/// Local files, with their side files, as a set on a server. Disposing of it removes the set, unless a job has taken it.
/// </summary>
internal sealed class Upload : IDisposable
{
    private readonly TileEngineClient client;
    private readonly Dictionary<string, string> references = [];
    private string? set;

    public Upload(TileEngineClient client, IEnumerable<string> files, JobContext context)
    {
        this.client = client;
        var wanted = files.Where(file => !Addresses.IsAddress(file)).Select(FullPath).ToList();
        var sideFiles = wanted.GroupBy(file => Path.GetDirectoryName(file)!).SelectMany(folder => SideFiles(folder, context));
        string[] all = [.. wanted.Union(sideFiles)];
        if (all.Length > 0)
        {
            double total = Math.Max(1, all.Sum(file => new FileInfo(file).Length));
            var sent = client.UploadAsync(all, bytes => context.Report(new("uploading", bytes / total)), context.Cancellation)
                .GetAwaiter().GetResult();
            (set, references) = (sent.Reference, all.Zip(sent.Files).ToDictionary());
        }
    }

    /// <summary>The reference of each file, by its full path.</summary>
    public IReadOnlyDictionary<string, string> Files => references;

    /// <summary>An address is not uploaded, and stands for itself.</summary>
    public string Refer(string file) => Addresses.IsAddress(file) ? file : references[Path.GetFullPath(file)];

    /// <summary>The reference of the file that has this path, or else of the only one that has this name.</summary>
    public string? Find(string name) => (name.Length == 0 ? null : references.GetValueOrDefault(Path.GetFullPath(name)))
        ?? (references.Where(file => Path.GetFileName(file.Key) == name).ToList() is [var only] ? only.Value : null);

    public void HandOver() => set = null;

    public void Dispose() => Remove(client, set);

    public static void Remove(TileEngineClient client, string? reference)
    {
        try
        {
            if (reference is not null)
            {
                client.Files.DeleteFiles(new() { Reference = reference }, deadline: DateTime.UtcNow.AddSeconds(30));
            }
        }
        catch (RpcException)
        {
            // It expires by itself.
        }
    }

    private static string FullPath(string file) =>
        File.Exists(file)
            ? Path.GetFullPath(file)
            : throw new TileEngineException(FailureKind.NotFound, $"{Addresses.Shown(file)}: no such file");

    /// <summary>Those neighbours of the same stem that the list of inputs would not take for images.</summary>
    private static IEnumerable<string> SideFiles(IGrouping<string, string> folder, JobContext context)
    {
        var stems = folder.Select(Stem).ToHashSet(StringComparer.OrdinalIgnoreCase);
        string[] neighbours =
            [.. Directory.EnumerateFiles(folder.Key).Where(file => stems.Contains(Stem(file)) && File.Exists(file))];
        return neighbours.Except(InputList.Expand([.. folder, .. neighbours], context));

        static string Stem(string path) => Path.GetFileName(path).Split('.')[0];
    }
}
