using System.IO.Enumeration;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace TileEngine.Storage.Blobs;

/// <summary>The real disk. .NET can neither flush a folder nor claim a name atomically, so those go to the C library.</summary>
internal sealed partial class LocalFileSystem : IFileSystem
{
    private const FileShare Shared = FileShare.ReadWrite | FileShare.Delete;
    private const int NoSuchFile = 2;
    private const int Interrupted = 4;
    private const int AccessDenied = 13;
    private const int NameTaken = 17;
    private const int NotAFolder = 20;
    private const int NotFlushable = 22;
    private const int NotSupportedHere = 38;
    private const int LockExclusiveWithoutWaiting = 2 | 4;

    public static LocalFileSystem Instance { get; } = new();

    private static int WouldBlock => OperatingSystem.IsLinux() ? 11 : 35;

    private static int CloseOnExec => OperatingSystem.IsLinux() ? 0x80000 : 0x1000000;

    public void CreateFolder(string path) => Directory.CreateDirectory(path);

    public void FlushFolder(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            return; // NTFS journals its folders, and offers no call for this.
        }

        using var folder = OpenFolder(path, out int error);
        if (folder is not null)
        {
            Sync(folder, path);
        }
        else if (error != AccessDenied)
        {
            throw Failure(path, error);
        }
    }

    public void DeleteFolderIfEmpty(string path)
    {
        if (Directory.Exists(path) && !Directory.EnumerateFileSystemEntries(path).Any())
        {
            Directory.Delete(path);
        }
    }

    public IFile CreateFile(string path) =>
        new LocalFile(File.OpenHandle(path, FileMode.CreateNew, FileAccess.Write, Shared), path);

    public IFile? OpenFile(string path) => TryOpen(path) ?? (TryRefreshFolderOf(path) ? TryOpen(path) : null);

    public bool TryLink(string path, string newPath)
    {
        if (!OperatingSystem.IsWindows())
        {
            int error = Link(path, newPath) == 0 ? 0 : Marshal.GetLastPInvokeError();
            if (error is 0 or NameTaken)
            {
                return error == 0;
            }

            // EPERM and ENOTSUP mean a file system without hard links.
            return error is 1 or 45 or 95 ? TryRenameWithoutReplacing(path, newPath) : throw Failure(newPath, error);
        }

        try
        {
            File.Move(path, newPath, overwrite: false);
            return true;
        }
        catch (IOException) when (File.Exists(newPath))
        {
            return false;
        }
    }

    public void Move(string path, string newPath) => File.Move(path, newPath, overwrite: true);

    public bool FileExists(string path) => IsThere(path) || (TryRefreshFolderOf(path) && IsThere(path));

    public void DeleteFile(string path)
    {
        try
        {
            File.Delete(path);
        }
        catch (DirectoryNotFoundException)
        {
            // Then the file is gone too.
        }
    }

    public IReadOnlyList<BlobInfo> ListFiles(string folder, string namePrefix, bool namesOnly) =>
        List(folder, namePrefix, folders: false, namesOnly);

    public IReadOnlyList<string> ListFolders(string folder) =>
        [.. List(folder, "", folders: true, namesOnly: true).Select(entry => entry.Key)];

    public IDisposable? TryLockFolder(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            try
            {
                string file = Path.Combine(path, "lock");
                return new HeldLock(
                    File.OpenHandle(file, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, FileOptions.DeleteOnClose));
            }
            catch (IOException busy) when ((busy.HResult & 0xFFFF) == 32)
            {
                return null;
            }
        }

        var folder = OpenFolder(path, out int openError);
        if (folder is null)
        {
            return openError == NoSuchFile ? null : throw Failure(path, openError);
        }

        int error = Flock(folder, LockExclusiveWithoutWaiting) == 0 ? 0 : Marshal.GetLastPInvokeError();
        if (error == WouldBlock || WasRemoved(folder))
        {
            folder.Dispose();
            return null;
        }

        // Any other failure means a file system without locks, and over a network a folder's lock binds only this machine.
        // Writers there meet at the commit instead.
        return error == 0 && !NetworkFolders.Contains(path) ? new HeldLock(folder) : folder;
    }

    private static LocalFile? TryOpen(string path)
    {
        try
        {
            return new LocalFile(File.OpenHandle(path, FileMode.Open, FileAccess.Read, Shared), path);
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    /// <summary>File.Exists takes a failing disk for a missing file, which would hide a newer head.</summary>
    private static bool IsThere(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            return File.Exists(path);
        }

        int error = Access(path, 0) == 0 ? 0 : Marshal.GetLastPInvokeError();
        return error is 0 or NoSuchFile or NotAFolder ? error == 0 : throw Failure(path, error);
    }

    /// <summary>
    /// An NFS client remembers for up to a minute that a name was missing, which would hide another machine's commit. Opening the
    /// folder makes it ask the server. False on a local disk, whose first answer holds.
    /// </summary>
    private static bool TryRefreshFolderOf(string path)
    {
        string folder = Path.GetDirectoryName(path)!;
        using var opened = NetworkFolders.Contains(folder) ? OpenFolder(folder, out _) : null;
        return opened is not null;
    }

    /// <summary>.NET's own move looks first and renames then, so two writers could both succeed.</summary>
    private static bool TryRenameWithoutReplacing(string path, string newPath)
    {
        const int WorkingFolder = -100, LinuxNoReplace = 1, MacExclusive = 4;
        int error;
        try
        {
            int status = OperatingSystem.IsLinux()
                ? RenameAt(WorkingFolder, path, WorkingFolder, newPath, LinuxNoReplace)
                : RenameWithFlags(path, newPath, MacExclusive);
            error = status == 0 ? 0 : Marshal.GetLastPInvokeError();
        }
        catch (EntryPointNotFoundException)
        {
            error = NotSupportedHere;
        }

        return error switch
        {
            0 or NameTaken => error == 0,
            22 or 45 or 95 or NotSupportedHere =>
                throw new IOException("the file system has no hard links and no exclusive rename, so it cannot commit safely"),
            _ => throw Failure(newPath, error),
        };
    }

    /// <summary>The last holder removes an empty folder, and a lock on that keeps no one out of its successor.</summary>
    private static bool WasRemoved(SafeFileHandle folder) => OperatingSystem.IsLinux()
        && new FileInfo($"/proc/self/fd/{folder.DangerousGetHandle()}").LinkTarget is { } path
        && path.EndsWith(" (deleted)", StringComparison.Ordinal);

    private static List<BlobInfo> List(string folder, string namePrefix, bool folders, bool namesOnly)
    {
        try
        {
            var options = new EnumerationOptions { IgnoreInaccessible = false, AttributesToSkip = 0 };

            // The entries are boxed, since the enumerator is compiled ahead of time only for classes.
            FileSystemEnumerable<object>.FindTransform describe = (ref entry) => namesOnly
                ? new BlobInfo(entry.FileName.ToString(), 0)
                : new BlobInfo(entry.FileName.ToString(), entry.Length, entry.LastWriteTimeUtc);
            return [.. new FileSystemEnumerable<object>(folder, describe, options)
            {
                ShouldIncludePredicate = (ref entry) => entry.FileName.StartsWith(namePrefix) && entry.IsDirectory == folders,
            }.Cast<BlobInfo>()];
        }
        catch (DirectoryNotFoundException)
        {
            return [];
        }
    }

    private static SafeFileHandle? OpenFolder(string path, out int error)
    {
        int descriptor = Open(path, CloseOnExec);
        error = Marshal.GetLastPInvokeError();
        return descriptor < 0 ? null : new SafeFileHandle(descriptor, ownsHandle: true);
    }

    private static void Sync(SafeFileHandle handle, string path)
    {
        while (Fsync(handle) != 0 && Marshal.GetLastPInvokeError() is var error and not NotFlushable)
        {
            if (error != Interrupted)
            {
                throw Failure(path, error);
            }
        }
    }

    private static IOException Failure(string path, int error)
    {
        string message = $"{Marshal.GetPInvokeErrorMessage(error)} : '{path}'";
        return error == NoSuchFile ? new FileNotFoundException(message) : new IOException(message, error);
    }

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "access", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Access(string path, int mode);

    [LibraryImport("libc", EntryPoint = "link", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Link(string path, string newPath);

    [LibraryImport("libc", EntryPoint = "renameat2", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int RenameAt(int folder, string path, int newFolder, string newPath, uint flags);

    [LibraryImport("libc", EntryPoint = "renamex_np", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int RenameWithFlags(string path, string newPath, uint flags);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int Fsync(SafeFileHandle handle);

    [LibraryImport("libc", EntryPoint = "flock", SetLastError = true)]
    private static partial int Flock(SafeFileHandle handle, int operation);

    private sealed class HeldLock(SafeFileHandle handle) : IExclusiveTurn
    {
        public void Dispose() => handle.Dispose();
    }

    private sealed class LocalFile(SafeFileHandle handle, string path) : IFile
    {
        public int Read(long offset, Span<byte> buffer)
        {
            int total = 0;
            while (total < buffer.Length && RandomAccess.Read(handle, buffer[total..], offset + total) is var count and > 0)
            {
                total += count;
            }

            return total;
        }

        public void Write(long offset, ReadOnlySpan<byte> bytes)
        {
            try
            {
                RandomAccess.Write(handle, bytes, offset);
            }
            catch (ArgumentOutOfRangeException error)
            {
                // This is how .NET reports a limit on file size.
                throw new IOException("File too large", error);
            }
        }

        public void Flush()
        {
            if (OperatingSystem.IsLinux())
            {
                Sync(handle, path);
            }
            else
            {
                RandomAccess.FlushToDisk(handle);
            }
        }

        public void Dispose() => handle.Dispose();
    }
}
