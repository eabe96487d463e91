using System.IO.Hashing;
using System.Text;
using TileEngine.Storage.Blobs;

namespace TileEngine.Reliability.Tests.Simulation;

/// <summary>
/// A disk in memory that promises no more than POSIX does. A power cut keeps any subset of the unflushed changes to
/// folders, in spite of their order, and cuts off and scrambles what was written to a file since its last flush.
/// </summary>
internal sealed class SimulatedDisk : IFileSystem
{
    public const int BlockBytes = 4096;
    private const int SectorBytes = 512;
    private static readonly Node Folder = new();
    private readonly Lock gate = new();
    private readonly HashSet<string> locked = [];
    private Dictionary<string, Node> entries = [];
    private Dictionary<string, Node> durable = [];
    private List<(string Path, Node? Node)> unflushed = [];

    public static string Root { get; } = Path.GetFullPath("/simulated/store");

    /// <summary>Runs before every call, with its name and path. It may throw, or use the disk itself.</summary>
    public Action<string, string>? Before { get; set; }

    /// <summary>Flushes for which this holds report success and do nothing.</summary>
    public Func<string, string, bool> SkipsFlush { get; set; } = (_, _) => false;

    public bool HasLocks { get; set; } = true;

    public long BlocksMax { get; set; } = long.MaxValue;

    /// <summary>How long ago every file seems to have been written.</summary>
    public TimeSpan Age { get; set; }

    public long Blocks => entries.Values.Distinct().Sum(node => BlocksFor(node.Data.Length));

    public string[] Files =>
        [.. entries.Where(entry => entry.Value != Folder).Select(entry => entry.Key).Order(StringComparer.Ordinal)];

    /// <summary>A file's bytes. Setting them is damage, and null loses the file.</summary>
    public byte[]? this[string path]
    {
        get => entries.GetValueOrDefault(path)?.Data;
        set => Change(path, value is null ? null : new Node { Data = value, Flushed = value.Length });
    }

    /// <summary>Equal for disks with the same files, drafts aside.</summary>
    public UInt128 Fingerprint()
    {
        var hash = new XxHash128();
        foreach (string file in Files.Where(file => !file.Contains(FolderBlobStore.DraftPrefix)))
        {
            hash.Append(Encoding.UTF8.GetBytes($"{file} {entries[file].Data.Length} "));
            hash.Append(entries[file].Data);
        }

        return hash.GetCurrentHashAsUInt128();
    }

    public static bool Changes(string call) =>
        call is not (nameof(OpenFile) or nameof(FileExists) or nameof(ListFiles) or nameof(ListFolders)
        or nameof(IFile.Read) or nameof(TryLockFolder));

    public int EntriesIn(string folder) => Children(folder).Count();

    public FolderBlobStore Blobs() => new(Root, this);

    /// <summary>The store, as a new process would open it.</summary>
    public ImageStore Open() => new(Blobs(), MemoryBudget.Default);

    /// <summary>
    /// A copy of the disk as it is once every process is killed: nothing is lost yet, but what was unflushed still is.
    /// </summary>
    public SimulatedDisk AfterKill()
    {
        lock (gate)
        {
            var copies = new Dictionary<Node, Node> { [Folder] = Folder };
            return new SimulatedDisk
            {
                entries = entries.ToDictionary(entry => entry.Key, entry => Copy(entry.Value)),
                durable = durable.ToDictionary(entry => entry.Key, entry => Copy(entry.Value)),
                unflushed = [.. unflushed.Select(change => (change.Path, change.Node is null ? null : Copy(change.Node)))],
                HasLocks = HasLocks,
                Age = Age,
            };

            Node Copy(Node node) => copies.TryGetValue(node, out var copy)
                ? copy
                : copies[node] = new Node { Data = node.Data, Flushed = node.Flushed };
        }
    }

    /// <summary>A copy of the disk after a power cut. Seed 0 loses every unflushed folder entry, and seed 1 none.</summary>
    public SimulatedDisk AfterPowerCut(int seed)
    {
        var (disk, random) = (AfterKill(), new Random(seed));
        disk.unflushed.Where(_ => seed < 2 ? seed == 1 : random.Next(2) == 0).ToList()
            .ForEach(change => Apply(disk.durable, change));
        disk.entries = disk.durable.Where(entry => IsReachable(entry.Key)).ToDictionary();
        (disk.durable, disk.unflushed) = (new(disk.entries), []);
        foreach (var node in disk.entries.Values.Distinct().Where(node => node.Flushed < node.Data.Length))
        {
            byte[] torn = node.Data[..(random.Next(2) == 0 ? node.Data.Length : random.Next(node.Flushed, node.Data.Length))];
            for (int at = node.Flushed; at < torn.Length; at += SectorBytes)
            {
                random.NextBytes(torn.AsSpan(at, random.Next(2) * Math.Min(SectorBytes, torn.Length - at)));
            }

            (node.Data, node.Flushed) = (torn, torn.Length);
        }

        return disk;

        bool IsReachable(string? path) =>
            IsTop(path!) || (disk.durable.ContainsKey(path!) && IsReachable(Path.GetDirectoryName(path)));
    }

    public void CreateFolder(string path) => Call(nameof(CreateFolder), path, () =>
    {
        for (string folder = path; !IsTop(folder) && !entries.ContainsKey(folder); folder = Path.GetDirectoryName(folder)!)
        {
            Change(folder, Folder);
        }
    });

    public void FlushFolder(string path) => Call(nameof(FlushFolder), path, () =>
    {
        var flushed = unflushed.ToLookup(change =>
            Path.GetDirectoryName(change.Path) == path && !SkipsFlush(nameof(FlushFolder), path));
        flushed[true].ToList().ForEach(change => Apply(durable, change));
        unflushed = [.. flushed[false]];
    });

    public void DeleteFolderIfEmpty(string path) => Call(nameof(DeleteFolderIfEmpty), path, () =>
    {
        if (!Children(path).Any())
        {
            Change(path, null);
        }
    });

    public IFile CreateFile(string path) => Call(nameof(CreateFile), path, () =>
    {
        Require(entries.ContainsKey(Path.GetDirectoryName(path)!), "No such file or directory");
        Require(!entries.ContainsKey(path), "File exists");
        Change(path, new Node());
        return new Handle(this, entries[path], path);
    });

    public IFile? OpenFile(string path) =>
        Call(nameof(OpenFile), path, () => entries.TryGetValue(path, out var node) ? new Handle(this, node, path) : null);

    public bool TryLink(string path, string newPath) => Call(nameof(TryLink), newPath, () =>
    {
        var node = entries.GetValueOrDefault(path) ?? throw new FileNotFoundException("No such file or directory");
        if (entries.ContainsKey(newPath))
        {
            return false;
        }

        Change(newPath, node);
        return true;
    });

    public void Move(string path, string newPath) => Call(nameof(Move), newPath, () =>
    {
        Change(newPath, entries.GetValueOrDefault(path) ?? throw new FileNotFoundException("No such file or directory"));
        Change(path, null);
    });

    public bool FileExists(string path) => Call(nameof(FileExists), path, () => entries.ContainsKey(path));

    public void DeleteFile(string path) => Call(nameof(DeleteFile), path, () => Change(path, null));

    public IReadOnlyList<BlobInfo> ListFiles(string folder, string namePrefix, bool namesOnly) =>
        Call(nameof(ListFiles), folder, () => Children(folder)
            .Where(child => child.Node != Folder && child.Name.StartsWith(namePrefix, StringComparison.Ordinal))
            .Select(child => new BlobInfo(child.Name, namesOnly ? 0 : child.Node.Data.Length, DateTimeOffset.UtcNow - Age))
            .ToList());

    public IReadOnlyList<string> ListFolders(string folder) =>
        Call(nameof(ListFolders), folder, () =>
            Children(folder).Where(child => child.Node == Folder).Select(child => child.Name).ToList());

    public IDisposable? TryLockFolder(string path) => Call<IDisposable?>(
        nameof(TryLockFolder), path, () => !HasLocks ? Stream.Null : locked.Add(path) ? new HeldLock(this, path) : null);

    private static bool IsTop(string path) => Path.GetDirectoryName(path) is null;

    private static long BlocksFor(long bytes) => (bytes + BlockBytes - 1) / BlockBytes;

    private static void Require(bool holds, string error)
    {
        if (!holds)
        {
            throw new IOException(error);
        }
    }

    private static void Apply(Dictionary<string, Node> to, (string Path, Node? Node) change)
    {
        to.Remove(change.Path);
        if (change.Node is not null)
        {
            to.Add(change.Path, change.Node);
        }
    }

    private IEnumerable<(string Name, Node Node)> Children(string folder) =>
        entries.Where(entry => Path.GetDirectoryName(entry.Key.AsSpan()).SequenceEqual(folder))
            .Select(entry => (Path.GetFileName(entry.Key), entry.Value));

    private void Change(string path, Node? node)
    {
        Apply(entries, (path, node));
        unflushed.Add((path, node));
    }

    private T Call<T>(string name, string path, Func<T> call)
    {
        Before?.Invoke(name, path);
        lock (gate)
        {
            return call();
        }
    }

    private void Call(string name, string path, Action call) => Call(name, path, () =>
    {
        call();
        return true;
    });

    private sealed class Node
    {
        /// <summary>Replaced, never changed, so that copies of a disk can share it.</summary>
        public byte[] Data { get; set; } = [];

        public int Flushed { get; set; }
    }

    private sealed class HeldLock(SimulatedDisk disk, string path) : IExclusiveTurn
    {
        public void Dispose()
        {
            lock (disk.gate)
            {
                disk.locked.Remove(path);
            }
        }
    }

    private sealed class Handle(SimulatedDisk disk, Node node, string path) : IFile
    {
        public int Read(long offset, Span<byte> buffer)
        {
            byte[] data = disk.Call(nameof(Read), path, () => node.Data);
            var rest = data.AsSpan((int)Math.Min(offset, data.Length));
            int count = Math.Min(rest.Length, buffer.Length);
            rest[..count].CopyTo(buffer);
            return count;
        }

        public void Write(long offset, ReadOnlySpan<byte> bytes)
        {
            byte[] data = [.. node.Data.AsSpan(0, (int)offset), .. bytes];
            disk.Call(nameof(Write), path, () =>
            {
                Require(disk.Blocks + BlocksFor(data.Length) - BlocksFor(node.Data.Length) <= disk.BlocksMax,
                    "No space left on device");
                node.Data = data;
            });
        }

        public void Flush() => disk.Call(nameof(Flush), path, () =>
            node.Flushed = disk.SkipsFlush(nameof(Flush), path) ? node.Flushed : node.Data.Length);

        public void Dispose()
        {
        }
    }
}
