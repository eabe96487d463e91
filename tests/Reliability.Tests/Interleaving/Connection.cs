using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Reliability.Tests.Interleaving;

internal sealed class KilledException : Exception;

/// <summary>One process's way to a store. Others may run before each call, and the process may be killed there.</summary>
/// <param name="site">The store.</param>
/// <param name="process">Whose calls these are.</param>
internal sealed class Connection(Site site, SimulatedProcess process) : IBlobStore
{
    private readonly IBlobStore inner = site.Connect();

    public string Identity => site.Name;

    public bool IsRemote => inner.IsRemote;

    public int BatchMax => inner.BatchMax;

    public string Describe(string key) => $"{site.Name}/{key}";

    public IBlobWriter Create(string key) => new Writer(Call(() => inner.Create(key)), process);

    public IBlobWriter Replace(string key) => new Writer(Call(() => inner.Replace(key)), process);

    public bool TryPublish(string key, ReadOnlySpan<byte> content)
    {
        process.Pause(isDelicate: true);
        bool isPublished = inner.TryPublish(key, content);
        process.Note($"publish {Describe(key)}", content);
        process.Changed(site);
        process.Pause(isDelicate: true);
        return isPublished;
    }

    public int Read(string key, long offset, Span<byte> buffer)
    {
        process.Pause();
        int count = inner.Read(key, offset, buffer);
        process.Note($"read {Describe(key)}", buffer[..Math.Max(0, count)]);
        bool isCopy = key.EndsWith(HeadCopy.Name, StringComparison.Ordinal);
        return count > 0 && (isCopy || Head.SequenceOf(key) is not null) ? process.Filter(site, buffer, count, isCopy) : count;
    }

    public bool Exists(string key) => Call(() => inner.Exists(key));

    /// <summary>The media date their files by the real clock, and a bucket's order differs from process to process.</summary>
    public IReadOnlyList<BlobInfo> List(string folder, string namePrefix) => [.. Call(() => inner.List(folder, namePrefix))
        .Select(blob => blob with { Modified = World.Start }).OrderBy(SortKey, StringComparer.Ordinal)];

    public IReadOnlyList<string> ListFolders(string folder) => Call(() => inner.ListFolders(folder));

    /// <summary>
    /// There is no pause between the look that allows a segment's deletion and the deletion. Without locks, a process that
    /// freezes just there is the one risk that docs/reliability.md admits.
    /// </summary>
    public void Delete(string key)
    {
        process.RequireAlive();
        if (SegmentId.FromKey(key) is null)
        {
            process.Pause();
        }

        inner.Delete(key);
        process.Changed(site);
    }

    /// <summary>Last first, which is the worst order for heads.</summary>
    public void DeleteBatch(IReadOnlyList<string> keys) => keys.Reverse().ToList().ForEach(Delete);

    public void Release(string folder) => inner.Release(folder);

    /// <summary>A wait with a time limit gives up at once, since real time must not count.</summary>
    public IDisposable TakeTurn(string folder, CancellationToken cancellation)
    {
        IDisposable? turn = null;
        process.Pause();
        process.WaitUntil(() => (turn = TryTakeTurn(folder)) is not null || cancellation.CanBeCanceled);
        return process.Filter(turn ?? throw new OperationCanceledException());
    }

    public void Dispose() => inner.Dispose();

    /// <summary>The name of a folder's draft is not seeded, so drafts keep the order of the simulated disk.</summary>
    private static string SortKey(BlobInfo blob) => blob.Key.Contains($"/{FolderBlobStore.DraftPrefix}") ? "" : blob.Key;

    private IDisposable? TryTakeTurn(string folder)
    {
        try
        {
            return inner.TakeTurn(folder, new CancellationToken(canceled: true));
        }
        catch (OperationCanceledException)
        {
            return null;
        }
    }

    private T Call<T>(Func<T> call)
    {
        process.Pause();
        return call();
    }

    private sealed class Writer(IBlobWriter inner, SimulatedProcess process) : IBlobWriter
    {
        public void Append(ReadOnlySpan<byte> bytes) => inner.Append(bytes);

        public void Complete()
        {
            process.Pause(isDelicate: true);
            inner.Complete();
        }

        public void Dispose()
        {
            if (!process.IsKilled)
            {
                inner.Dispose();
            }
        }
    }
}
