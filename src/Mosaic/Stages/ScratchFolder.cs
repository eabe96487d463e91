namespace TileEngine.Mosaic.Stages;

/// <summary>
/// A folder for files that must have names, made when it is first needed. What a killed process leaves is removed by a later one.
/// </summary>
internal sealed class ScratchFolder(string? parent) : IDisposable
{
    private const string Pattern = "tileengine-*.scenes", LockName = "lock";

    /// <summary>A lock may not reach other machines, so a folder must be old as well.</summary>
    private static readonly TimeSpan AbandonedAge = TimeSpan.FromDays(1);

    private readonly string path = Path.Combine(parent ?? Path.GetTempPath(), Pattern.Replace("*", $"{Guid.NewGuid():N}"));
    private FileStream? held;

    public string Open()
    {
        try
        {
            if (held is null)
            {
                Directory.CreateDirectory(path);
                held = Lock(path);
                Sweep();
            }

            return path;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new TileEngineException(
                FailureKind.StorageUnavailable, $"cannot write scratch data in {path}: {error.Message}", error);
        }
    }

    public bool Holds(string file) =>
        held is not null && Path.GetFullPath(file).StartsWith(path + Path.DirectorySeparatorChar, StringComparison.Ordinal);

    public void Dispose()
    {
        if (held is not null)
        {
            held.Dispose();
            RemoveUnlessLocked(path);
        }
    }

    private static FileStream Lock(string folder) =>
        new(Path.Combine(folder, LockName), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);

    private static void RemoveUnlessLocked(string folder)
    {
        try
        {
            Lock(folder).Dispose();
            Directory.Delete(folder, recursive: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // It is in use, or another's.
        }
    }

    private void Sweep()
    {
        foreach (var other in new DirectoryInfo(path).Parent!.EnumerateDirectories(Pattern))
        {
            if (other.LinkTarget is null && DateTime.UtcNow - other.LastWriteTimeUtc > AbandonedAge)
            {
                RemoveUnlessLocked(other.FullName);
            }
        }
    }
}
