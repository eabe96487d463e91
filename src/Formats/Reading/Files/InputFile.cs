using Microsoft.Win32.SafeHandles;
using TileEngine.Formats.Reading.Remote;

namespace TileEngine.Formats.Reading.Files;

/// <summary>A file to read at any offset from any thread. It holds no handle of its own, and a short read is an error.</summary>
internal sealed class InputFile
{
    private readonly DateTime written;

    public InputFile(string path, HandlePool handles)
    {
        (Path, Handles) = (path, handles);
        var handle = Guard(path, () => OpenHandle(path));
        try
        {
            (Length, written) = Guard(path, () => Identify(handle));
        }
        finally
        {
            handles.Return(this, handle);
        }
    }

    public InputFile(RemoteFile remote, HandlePool handles) =>
        (Remote, Path, Length, Handles) = (remote, remote.Name, remote.Length, handles);

    /// <summary>Its path, or its address without secrets.</summary>
    public string Path { get; }

    /// <summary>For a library that opens the file itself. A remote file is downloaded whole for it.</summary>
    public string LocalPath => Remote?.LocalPath ?? Path;

    /// <summary>Null for a local file.</summary>
    public RemoteFile? Remote { get; }

    public long Length { get; }

    public HandlePool Handles { get; }

    /// <summary>Runs a file operation, and words its failure for the user.</summary>
    public static T Guard<T>(string path, Func<T> operation)
    {
        try
        {
            return operation();
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new TileEngineException(FailureKind.NotFound, $"{path}: no such file", error);
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or NotSupportedException or ArgumentException)
        {
            throw TileEngineException.BadFile(path, error switch
            {
                UnauthorizedAccessException => Directory.Exists(path) ? "a folder, not a file" : "permission to read is denied",
                NotSupportedException => "not a regular file; save the stream to a file first",
                _ => error.Message,
            }, error);
        }
    }

    public void CheckRange(long offset, long count)
    {
        if (offset < 0 || count < 0 || count > Length - offset)
        {
            throw TileEngineException.BadFile(
                Path, $"the file is cut off or corrupt: it has {Length} bytes, but {count} are needed at offset {offset}");
        }
    }

    public void Read(long offset, Span<byte> bytes)
    {
        CheckRange(offset, bytes.Length);
        if (Remote is not null)
        {
            Remote.Read(offset, bytes);
            return;
        }

        var handle = Handles.Take<SafeFileHandle>(this) ?? Reopen();
        try
        {
            while (!bytes.IsEmpty)
            {
                int count = RandomAccess.Read(handle, bytes, offset);
                offset += count > 0 ? count : throw Changed();
                bytes = bytes[count..];
            }
        }
        catch (IOException error)
        {
            throw TileEngineException.BadFile(Path, error.Message, error);
        }
        finally
        {
            Handles.Return(this, handle);
        }
    }

    /// <summary>Reads metadata, whose stated size is checked before anything is allocated for it.</summary>
    public byte[] ReadBytes(long offset, long count)
    {
        CheckRange(offset, count);
        InputLimits.Check(Path, count, InputLimits.MetadataBytesMax, "bytes in one item of metadata");
        byte[] bytes = new byte[count];
        Read(offset, bytes);
        return bytes;
    }

    public Stream Slice(long offset, long count)
    {
        CheckRange(offset, count);
        return new FileSlice(this, offset, count);
    }

    private static SafeFileHandle OpenHandle(string path)
    {
        // Opening a named pipe would wait for a writer. Like an empty file, it has no length.
        var target = File.ResolveLinkTarget(path, returnFinalTarget: true) as FileInfo ?? new FileInfo(path);
        return target is { Exists: true, Length: 0 }
            ? throw new IOException("the file is empty, or is not a regular file")
            : File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
    }

    private static (long Length, DateTime Written) Identify(SafeFileHandle handle) =>
        (RandomAccess.GetLength(handle), File.GetLastWriteTimeUtc(handle));

    private SafeFileHandle Reopen() => Guard(Path, () =>
    {
        var handle = OpenHandle(Path);
        if (Identify(handle) != (Length, written))
        {
            handle.Dispose();
            throw Changed();
        }

        return handle;
    });

    private TileEngineException Changed() => TileEngineException.BadFile(Path, "the file changed while it was being read");

    private sealed class FileSlice(InputFile file, long offset, long remaining) : ForwardStream
    {
        public override int Read(Span<byte> buffer)
        {
            int count = (int)Math.Min(buffer.Length, remaining);
            file.Read(offset, buffer[..count]);
            offset += count;
            remaining -= count;
            return count;
        }
    }
}
