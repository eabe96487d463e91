using System.Text;
using TileEngine.Storage.Blobs;

namespace TileEngine.Worker.Jobs;

/// <summary>
/// Files that a server holds for its clients: uploads, and exports to be fetched. Each set is a folder with a random name.
/// </summary>
internal sealed class FileSets(string folder, long bytesMax)
{
    public const string Scheme = "files:";

    private const int IdLength = 32, NameBytesMax = 240;
    private readonly Lock gate = new();
    private long usedBytes;
    private int uploads;

    public string Folder { get; } = Path.GetFullPath(folder);

    public static bool IsReference(string name) => name.StartsWith(Scheme, StringComparison.Ordinal);

    /// <summary>The id of the set that a reference lies in.</summary>
    public static string IdOf(string reference)
    {
        string id = IsReference(reference) ? reference[Scheme.Length..].Split('/')[0] : "";
        return id.Length == IdLength && id.All(char.IsAsciiHexDigitLower) ? id : throw NotOurs(reference);
    }

    /// <summary>
    /// A client's label as one harmless file name. Extensions and common stems survive, since readers go by them.
    /// </summary>
    public static string FileName(string label)
    {
        var name = new StringBuilder();
        foreach (var rune in label.EnumerateRunes())
        {
            string text = rune.ToString(), marks = name.Length == 0 ? "-_()" : "-_(). ,+=";
            bool isPlain = Rune.IsLetterOrDigit(rune) || marks.Contains(text, StringComparison.Ordinal);
            name.Append(isPlain ? text : string.Concat(Encoding.UTF8.GetBytes(text).Select(value => $"%{value:X2}")));
        }

        return Encoding.UTF8.GetByteCount(name.ToString()) is > 0 and <= NameBytesMax
            ? name.ToString()
            : throw TileEngineException.Invalid($"a file's name needs 1 to {NameBytesMax} bytes");
    }

    /// <summary>The set or the file that a reference stands for. It may not exist.</summary>
    public string PathOf(string reference)
    {
        _ = IdOf(reference);
        string[] parts = reference[Scheme.Length..].Split('/');
        bool isHarmless = parts.All(part => part is [not '.', ..] && !part.AsSpan().ContainsAny("\\:*?\0"));
        return isHarmless ? Path.Combine([Folder, .. parts]) : throw NotOurs(reference);
    }

    /// <summary>A set's files: their names within it, and their paths.</summary>
    public IEnumerable<(string Name, string Path)> FilesOf(string reference) =>
        Path.Combine(Folder, IdOf(reference)) is var set && Directory.Exists(set)
        ? Directory.EnumerateFiles(set, "*", SearchOption.AllDirectories)
            .Select(path => (Path.GetRelativePath(set, path).Replace('\\', '/'), path))
        : throw Gone(reference);

    public static TileEngineException Gone(string reference) =>
        new(FailureKind.NotFound, $"there is no {reference}; it may have been used, or expired");

    /// <summary>Refuses at once what is sure not to fit.</summary>
    public void CheckRoomFor(long bytes)
    {
        if (bytes > bytesMax)
        {
            throw Full();
        }
    }

    public Upload BeginUpload()
    {
        lock (gate)
        {
            // Other servers and exports write here too, so the count starts from the disk whenever it can.
            usedBytes = uploads == 0 ? BytesOnDisk() : usedBytes;
            uploads++;
            return new Upload(this);
        }
    }

    /// <summary>An empty set for a job's output, in place of what an earlier attempt left.</summary>
    public string CreateFor(string jobId)
    {
        Delete(Scheme + jobId);
        return BytesOnDisk() < bytesMax ? Directory.CreateDirectory(Path.Combine(Folder, jobId)).FullName : throw Full();
    }

    public void Delete(string reference)
    {
        try
        {
            Directory.Delete(Path.Combine(Folder, IdOf(reference)), recursive: true);
        }
        catch (DirectoryNotFoundException)
        {
            // It is gone already.
        }
    }

    /// <summary>Removes the sets that were last written before a time, except those that are needed.</summary>
    public void Expire(DateTime before, IReadOnlySet<string> neededIds)
    {
        var sets = Directory.Exists(Folder) ? new DirectoryInfo(Folder).GetDirectories() : [];
        var old = sets.Where(set => set.Name.Length == IdLength && set.LastWriteTimeUtc < before);
        foreach (var set in old.Where(set => !neededIds.Contains(set.Name)))
        {
            Delete(Scheme + set.Name);
        }
    }

    private static TileEngineException NotOurs(string reference) =>
        TileEngineException.Invalid($"'{reference}' is not a reference that this server gave out");

    private long BytesOnDisk()
    {
        try
        {
            return new DirectoryInfo(Folder).EnumerateFiles("*", SearchOption.AllDirectories)
                .Sum(file => file.Exists ? file.Length : 0);
        }
        catch (DirectoryNotFoundException)
        {
            return 0;
        }
    }

    private TileEngineException Full() =>
        TileEngineException.Limit($"uploads and exports may take {bytesMax} bytes on this server, and this is past that");

    /// <summary>A set being written. Disposing of it unfinished removes it.</summary>
    public sealed class Upload(FileSets sets) : IDisposable
    {
        private const int FilesMax = 20_000;
        private readonly List<string> files = [];
        private FileStream? open;
        private bool isComplete;

        public string Reference { get; } = Scheme + Guid.NewGuid().ToString("N");

        public IReadOnlyList<string> Files => files;

        public long Bytes { get; private set; }

        public void StartFile(string label, uint group)
        {
            CloseFile();
            string reference = $"{Reference}/{group}/{FileName(label)}", path = sets.PathOf(reference);
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            if (files.Count == FilesMax)
            {
                throw TileEngineException.Limit($"an upload has at most {FilesMax} files");
            }

            if (File.Exists(path))
            {
                throw TileEngineException.Invalid($"two files are named '{label}'; put them in different groups");
            }

            open = new FileStream(path, FileMode.CreateNew, FileAccess.Write, FileShare.Read, bufferSize: 0);
            files.Add(reference);
        }

        public void Append(ReadOnlySpan<byte> bytes)
        {
            var file = open ?? throw TileEngineException.Invalid("an upload starts with a file's name");
            Bytes += bytes.Length;
            sets.CheckRoomFor(Interlocked.Add(ref sets.usedBytes, bytes.Length));
            file.Write(bytes);
        }

        /// <summary>Makes the files durable, since a job that is accepted must find them after a crash.</summary>
        public void Complete()
        {
            CloseFile();
            if (files.Count == 0)
            {
                throw TileEngineException.Invalid("the upload holds no file");
            }

            var groups = files.Select(file => Path.GetDirectoryName(sets.PathOf(file))!).Distinct();
            string[] above = [sets.PathOf(Reference), sets.Folder, Path.GetDirectoryName(sets.Folder)!];
            foreach (string folder in groups.Concat(above))
            {
                LocalFileSystem.Instance.FlushFolder(folder);
            }

            isComplete = true;
        }

        public void Dispose()
        {
            open?.Dispose();
            lock (sets.gate)
            {
                sets.uploads--;
            }

            if (!isComplete)
            {
                Interlocked.Add(ref sets.usedBytes, -Bytes);
                sets.Delete(Reference);
            }
        }

        private void CloseFile()
        {
            open?.Flush(flushToDisk: true);
            open?.Dispose();
            open = null;
        }
    }
}
