using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Remote;

/// <summary>Downloads the files that cannot be read by ranges to the scratch folder, where they stay for one job.</summary>
internal sealed class WholeCopies(Fetcher fetcher, JobContext context) : IDisposable
{
    private const int BufferBytes = 1 << 16;

    private readonly HandlePool handles = new();
    private readonly List<string> paths = [];
    private long usedBytes;

    private long BytesMax => 64 * context.Memory.TotalBytes;

    /// <param name="address">The file's.</param>
    /// <param name="check">Sees each answer before its body is read, and throws to refuse it.</param>
    public InputFile Download(string address, Action<Answer> check)
    {
        string folder = Directory.CreateDirectory(context.ScratchFolder ?? Path.GetTempPath()).FullName;
        string path = Path.Combine(folder, $"tileengine-{Guid.NewGuid():N}.download");
        lock (paths)
        {
            paths.Add(path);
        }

        long length = fetcher.Run(new Request(address), answer =>
        {
            check(answer);
            return Save(answer, path, Addresses.Shown(address));
        });
        Interlocked.Add(ref usedBytes, length);
        return length > 0
            ? new InputFile(path, handles)
            : throw TileEngineException.BadFile(Addresses.Shown(address), "the file is empty");
    }

    public void Dispose()
    {
        handles.Dispose();
        paths.ForEach(File.Delete);
    }

    private long Save(Answer answer, string path, string name)
    {
        using var file = File.OpenHandle(path, FileMode.Create, FileAccess.Write);
        using var buffer = new Scratch<byte>(BufferBytes);
        long length = 0, stated = answer.Response.Content.Headers.ContentLength ?? 0;
        for (int count; (count = answer.Read(buffer.Span)) > 0; length += count)
        {
            if (Interlocked.Read(ref usedBytes) + Math.Max(stated, length + count) > BytesMax)
            {
                throw TileEngineException.Limit(
                    $"{name}: it cannot be read in parts, and a job may copy only {BytesMax >> 20} MB; download it first");
            }

            RandomAccess.Write(file, buffer.Span[..count], length);
        }

        return length;
    }
}
