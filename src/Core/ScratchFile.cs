using Microsoft.Win32.SafeHandles;

namespace TileEngine;

/// <summary>Disk space for what does not fit in memory. Thread-safe, and gone with the process however that ends.</summary>
internal sealed class ScratchFile : IDisposable
{
    private readonly string folder;
    private readonly Lazy<SafeFileHandle> handle;
    private long length;

    /// <param name="folder">By default the system's temporary folder. Nothing is made before the first write.</param>
    public ScratchFile(string? folder = null)
    {
        this.folder = folder ?? Path.GetTempPath();
        handle = new Lazy<SafeFileHandle>(Open);
    }

    /// <summary>A scratch file for one thread, as a stream. Null if the folder cannot be written.</summary>
    public static FileStream? TryOpenStream(string? folder)
    {
        try
        {
            using var scratch = new ScratchFile(folder);
            return new FileStream(scratch.Open(), FileAccess.ReadWrite);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>.NET reports a file that passes the system's limit on sizes as a wrong argument.</summary>
    public static bool IsTooLarge(ArgumentOutOfRangeException error) =>
        error.ParamName == "value" && error.TargetSite?.DeclaringType?.Namespace is "System.IO" or "System.IO.Strategies";

    /// <summary>Sets a range aside and returns its offset.</summary>
    public long Reserve(long bytes) => Interlocked.Add(ref length, bytes) - bytes;

    public long Append(ReadOnlySpan<byte> bytes)
    {
        long offset = Reserve(bytes.Length);
        Write(offset, bytes);
        return offset;
    }

    public void Write(long offset, ReadOnlySpan<byte> bytes)
    {
        try
        {
            RandomAccess.Write(handle.Value, bytes, offset);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new TileEngineException(
                FailureKind.StorageUnavailable, $"cannot write scratch data in {folder}: {error.Message}", error);
        }
        catch (ArgumentOutOfRangeException error) when (IsTooLarge(error))
        {
            string problem = $"cannot write scratch data in {folder}: the file is larger than the system allows";
            throw new TileEngineException(FailureKind.StorageUnavailable, problem, error);
        }
    }

    public void Read(long offset, Span<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            int count = RandomAccess.Read(handle.Value, bytes, offset);
            if (count == 0)
            {
                throw new EndOfStreamException("A scratch range was read before it was written.");
            }

            offset += count;
            bytes = bytes[count..];
        }
    }

    public void Dispose()
    {
        if (handle.IsValueCreated)
        {
            handle.Value.Dispose();
        }
    }

    private SafeFileHandle Open()
    {
        Directory.CreateDirectory(folder);
        string path = Path.Combine(folder, $"tileengine-{Guid.NewGuid():N}.scratch");
        bool windows = OperatingSystem.IsWindows();
        var options = windows ? FileOptions.DeleteOnClose : FileOptions.None;
        var file = File.OpenHandle(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, options);
        if (!windows)
        {
            File.Delete(path);
        }

        return file;
    }
}
