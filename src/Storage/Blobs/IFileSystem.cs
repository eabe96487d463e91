namespace TileEngine.Storage.Blobs;

/// <summary>
/// The system calls behind a store in a folder, so that a simulated disk can stand in for them. Failures are
/// <see cref="IOException"/> or <see cref="UnauthorizedAccessException"/>.
/// </summary>
internal interface IFileSystem
{
    /// <summary>Makes a folder and any missing ancestors, without flushing.</summary>
    void CreateFolder(string path);

    /// <summary>Makes the folder's entries durable.</summary>
    void FlushFolder(string path);

    void DeleteFolderIfEmpty(string path);

    /// <summary>Fails if the file exists.</summary>
    IFile CreateFile(string path);

    /// <summary>Null if there is no such file.</summary>
    IFile? OpenFile(string path);

    /// <summary>
    /// Gives a file a second name, atomically. False if that name is taken; <see cref="FileNotFoundException"/> without the
    /// file.
    /// </summary>
    bool TryLink(string path, string newPath);

    /// <summary>Renames a file atomically, in place of any that has the new name.</summary>
    void Move(string path, string newPath);

    bool FileExists(string path);

    void DeleteFile(string path);

    /// <summary>Keyed by bare names, and empty if there is no such folder. Lengths and times cost a call for each file.</summary>
    IReadOnlyList<BlobInfo> ListFiles(string folder, string namePrefix, bool namesOnly);

    IReadOnlyList<string> ListFolders(string folder);

    /// <summary>
    /// A lock that ends with the process at the latest, or null while another holds it. It is an
    /// <see cref="IExclusiveTurn"/> unless the file system has no locks, or other machines may not see them.
    /// </summary>
    IDisposable? TryLockFolder(string path);
}

internal interface IFile : IDisposable
{
    int Read(long offset, Span<byte> buffer);

    void Write(long offset, ReadOnlySpan<byte> bytes);

    void Flush();
}
