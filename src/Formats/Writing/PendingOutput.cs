namespace TileEngine.Formats.Writing;

/// <summary>
/// A file or folder that is written under a hidden name beside its own, and takes that name only when it is whole.
/// Disposing of one that was not committed removes it.
/// </summary>
internal sealed class PendingOutput(string path) : IDisposable
{
    public string Temporary { get; } = Hidden(path);

    /// <summary>Writes a file, flushes it to the disk and renames it. Returns its length.</summary>
    public static long WriteFile(string path, Action<Stream> write)
    {
        using var pending = new PendingOutput(path);
        long length;
        try
        {
            using var stream = new OutputFile(pending.Temporary);
            write(stream);
            stream.FlushToDisk();
            length = stream.Length;
        }
        catch (ArgumentOutOfRangeException error) when (ScratchFile.IsTooLarge(error))
        {
            throw new IOException("the file is larger than the system allows", error);
        }

        StaleSideFiles.Remove(path);
        File.Move(pending.Temporary, path, overwrite: true);
        return length;
    }

    /// <summary>Refuses to replace a folder that holds anything but numbered levels and the named index file.</summary>
    public static void CheckReplaceable(string folder, string indexPath)
    {
        bool IsExported(string entry) => File.Exists(indexPath)
            && (entry == indexPath || (Directory.Exists(entry) && Path.GetFileName(entry).All(char.IsAsciiDigit)));

        if (File.Exists(folder) || (Directory.Exists(folder) && !Directory.EnumerateFileSystemEntries(folder).All(IsExported)))
        {
            throw new TileEngineException(
                FailureKind.AlreadyExists, $"{folder} exists and is not an earlier export; remove it or choose another name");
        }
    }

    /// <summary>Puts the folder in place of any earlier one.</summary>
    public void CommitFolder()
    {
        using var earlier = new PendingOutput(path);
        if (Directory.Exists(path))
        {
            Directory.Move(path, earlier.Temporary);
        }

        Directory.Move(Temporary, path);
    }

    public void Dispose()
    {
        if (Directory.Exists(Temporary))
        {
            Directory.Delete(Temporary, recursive: true);
        }
        else if (File.Exists(Temporary))
        {
            File.Delete(Temporary);
        }
    }

    private static string Hidden(string path) =>
        Path.Combine(Path.GetDirectoryName(Path.GetFullPath(path))!, $".tileengine-{Guid.NewGuid():N}.partial");
}
