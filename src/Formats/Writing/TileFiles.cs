using System.Runtime.InteropServices;

namespace TileEngine.Formats.Writing;

/// <summary>Writes the files of one task's tiles, and counts them. For one thread.</summary>
internal sealed class TileFiles
{
    public long Tiles { get; private set; }

    public long Bytes { get; private set; }

    /// <summary>Never shortens a file, so a task that runs twice cannot spoil what its twin has written.</summary>
    public static void Overwrite(string path, ReadOnlySpan<byte> bytes)
    {
        using var file = File.OpenHandle(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite);
        RandomAccess.Write(file, bytes, 0);
    }

    public void Write(string path, ReadOnlySpan<byte> bytes)
    {
        Overwrite(path, bytes);
        (Tiles, Bytes) = (Tiles + 1, Bytes + bytes.Length);
    }

    /// <summary>The counts, as a task's result.</summary>
    public byte[] ToResult() => MemoryMarshal.AsBytes<long>([Tiles, Bytes]).ToArray();

    /// <summary>Runs tasks whose results are counts, and adds them to these.</summary>
    public void AddAll(TaskSet tasks, JobContext context) => tasks.Run(context, (_, result) =>
        (Tiles, Bytes) = (Tiles + BitConverter.ToInt64(result), Bytes + BitConverter.ToInt64(result, sizeof(long))));
}
