namespace TileEngine.Storage.Blobs;

/// <summary>Blobs as files in a folder. One is published by flushing a draft and linking it to its name.</summary>
internal sealed class FolderBlobStore(string root, IFileSystem disk, TimeProvider? clock = null) : IBlobStore
{
    /// <summary>Starts the name of a blob that is not yet published. One that outlives its writer is a left-over.</summary>
    public const string DraftPrefix = "draft-";

    /// <summary>A subfolder for notes on the work in a folder. It goes at the end of a turn, if it is empty.</summary>
    public const string NotesFolder = "begun";

    private const int OpenFilesMax = 128;
    private const int TurnPollMillisecondsMax = 16;
    private static readonly TimeSpan OpenTimeMax = TimeSpan.FromSeconds(5);
    private readonly string root = Path.TrimEndingDirectorySeparator(Path.GetFullPath(root));
    private readonly LruCache<string, IFile> openFiles = new(OpenFilesMax, file => file.Dispose());
    private readonly LruCache<string, bool> durableFolders = new(1024);
    private ITimer? closing;

    public string Describe(string key) => Path.Combine(root, key);

    public IBlobWriter Create(string key) => Guard(key, () => new Writer(this, key, CreateFile(Describe(key))));

    public IBlobWriter Replace(string key) => Guard(key, () =>
    {
        string draft = NewDraft(Describe(key));
        return new Writer(this, key, CreateFile(draft), draft);
    });

    public bool TryPublish(string key, ReadOnlySpan<byte> content)
    {
        bool published = TryLinkDraft(key, content);
        Guard(key, () => FlushFolderOf(key));
        return published;
    }

    public void Flush(string folder) => Guard(folder, () => disk.FlushFolder(Describe(folder)));

    public int Read(string key, long offset, Span<byte> buffer)
    {
        try
        {
            if (openFiles.TryGet(key, out var open))
            {
                try
                {
                    return open.Read(offset, buffer);
                }
                catch (ObjectDisposedException)
                {
                    // Another thread pushed it out of the cache just now.
                }
            }

            if (disk.OpenFile(Describe(key)) is not { } file)
            {
                return -1;
            }

            int count = -1;
            try
            {
                return count = file.Read(offset, buffer);
            }
            finally
            {
                if (count == buffer.Length)
                {
                    KeepOpen(key, file);
                }
                else
                {
                    file.Dispose();
                }
            }
        }
        catch (Exception error) when (IsRefusal(error))
        {
            throw Unavailable(key, error);
        }
    }

    public bool Exists(string key) => Guard(key, () => disk.FileExists(Describe(key)));

    public IReadOnlyList<BlobInfo> List(string folder, string namePrefix) => Guard(folder, () =>
        disk.ListFiles(Describe(folder), namePrefix, namesOnly: false).Select(file => file with { Key = $"{folder}/{file.Key}" })
            .ToList());

    public IReadOnlyList<string> ListKeys(string folder, string namePrefix) => Guard(folder, () =>
        disk.ListFiles(Describe(folder), namePrefix, namesOnly: true).Select(file => $"{folder}/{file.Key}").ToList());

    public IReadOnlyList<string> ListFolders(string folder) => Guard(folder, () => disk.ListFolders(Describe(folder)));

    public void Delete(string key)
    {
        openFiles.RemoveWhere(open => open == key);
        Guard(key, () => disk.DeleteFile(Describe(key)));
    }

    public void Release(string folder) => openFiles.RemoveWhere(key => key.StartsWith(folder + "/", StringComparison.Ordinal));

    public IDisposable TakeTurn(string folder, CancellationToken cancellation) => Guard(folder, () =>
    {
        string path = Describe(folder);
        for (int pause = 1; ; pause = Math.Min(pause * 2, TurnPollMillisecondsMax))
        {
            disk.CreateFolder(path);
            if (disk.TryLockFolder(path) is { } held)
            {
                return held is IExclusiveTurn ? new Turn(disk, path, held) : held;
            }

            cancellation.ThrowIfCancellationRequested();
            Thread.Sleep(pause);
        }
    });

    public void Dispose() => CloseFiles();

    private void CloseFiles()
    {
        Interlocked.Exchange(ref closing, null)?.Dispose();
        openFiles.RemoveWhere(_ => true);
    }

    private static string NewDraft(string path) =>
        Path.Combine(Path.GetDirectoryName(path)!, $"{DraftPrefix}{Path.GetFileName(path)}-{Guid.NewGuid():N}");

    private static bool IsRefusal(Exception error) => error is IOException or UnauthorizedAccessException;

    private static void Quietly(Action tidy)
    {
        try
        {
            tidy();
        }
        catch (Exception error) when (IsRefusal(error))
        {
            // What could not be tidied is a left-over for the next compaction.
        }
    }

    /// <summary>Only for a while: an idle reader must not hold on to the space of files that another process deletes.</summary>
    private void KeepOpen(string key, IFile file)
    {
        openFiles.Set(key, file, 1);
        if (Volatile.Read(ref closing) is null)
        {
            var timer = (clock ?? TimeProvider.System).CreateTimer(_ => CloseFiles(), null, OpenTimeMax, OpenTimeMax);
            Interlocked.Exchange(ref closing, timer)?.Dispose();
        }
    }

    private bool TryLinkDraft(string key, ReadOnlySpan<byte> content, bool mayRepeat = true)
    {
        string path = Describe(key), folder = Path.GetDirectoryName(path)!;
        string draft = NewDraft(path);
        try
        {
            using (var file = CreateFile(draft))
            {
                file.Write(0, content);
                file.Flush();
            }

            FlushAncestors(folder);
            bool linked = disk.TryLink(draft, path);

            // Only now: a folder that stays empty is removed, and its successor needs flushing again.
            durableFolders.Set(folder, true, 1);
            return linked;
        }
        catch (FileNotFoundException) when (mayRepeat)
        {
            // This process slept for so long that a compaction took its draft for a left-over.
            return TryLinkDraft(key, content, mayRepeat: false);
        }
        catch (Exception error) when (IsRefusal(error))
        {
            throw Unavailable(key, error);
        }
        finally
        {
            DeleteDraft(draft);
        }
    }

    private IFile CreateFile(string path)
    {
        disk.CreateFolder(Path.GetDirectoryName(path)!);
        return disk.CreateFile(path);
    }

    /// <summary>Whoever made the folders above may have died before flushing them, so each process does it once.</summary>
    private void FlushAncestors(string folder)
    {
        if (durableFolders.TryGet(folder, out _))
        {
            return;
        }

        for (string? above = Path.GetDirectoryName(folder); above is not null; above = Path.GetDirectoryName(above))
        {
            disk.FlushFolder(above);
        }
    }

    private T Guard<T>(string key, Func<T> call)
    {
        try
        {
            return call();
        }
        catch (Exception error) when (IsRefusal(error))
        {
            throw Unavailable(key, error);
        }
    }

    private void Guard(string key, Action call) => Guard(key, () =>
    {
        call();
        return true;
    });

    private TileEngineException Unavailable(string key, Exception error) =>
        new(FailureKind.StorageUnavailable, $"{Describe(key)}: {Cause(error)}", error);

    private static string Cause(Exception error) =>
        error is UnauthorizedAccessException ? "Permission denied" : error.Message.Split(" : '")[0];

    private sealed class Writer(FolderBlobStore store, string key, IFile file, string? draft = null) : IBlobWriter
    {
        private long length;

        public void Append(ReadOnlySpan<byte> bytes)
        {
            try
            {
                file.Write(length, bytes);
                length += bytes.Length;
            }
            catch (Exception error) when (IsRefusal(error))
            {
                throw store.Unavailable(key, error);
            }
        }

        public void Complete()
        {
            CompleteLazily();
            store.Guard(key, () => store.FlushFolderOf(key));
        }

        public void CompleteLazily() => store.Guard(key, () =>
        {
            file.Flush();
            if (draft is not null)
            {
                store.MoveDraft(draft, key);
            }
        });

        public void Dispose()
        {
            file.Dispose();
            if (draft is not null)
            {
                store.DeleteDraft(draft);
            }
        }
    }

    private void MoveDraft(string draft, string key)
    {
        disk.Move(draft, Describe(key));
        openFiles.RemoveWhere(open => open == key);
    }

    private void DeleteDraft(string draft) => Quietly(() => disk.DeleteFile(draft));

    private void FlushFolderOf(string key) => disk.FlushFolder(Path.GetDirectoryName(Describe(key))!);

    private sealed class Turn(IFileSystem disk, string path, IDisposable held) : IExclusiveTurn
    {
        public void Dispose()
        {
            // A first write that failed leaves no trace.
            Quietly(() => disk.DeleteFolderIfEmpty(Path.Combine(path, NotesFolder)));
            Quietly(() => disk.DeleteFolderIfEmpty(path));
            held.Dispose();
        }
    }
}
