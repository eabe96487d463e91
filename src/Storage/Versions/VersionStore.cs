using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>The named images of one store, as versioned arrays of pages.</summary>
internal sealed class VersionStore(IBlobStore blobs, long indexCacheBytes) : IDisposable
{
    private const int LogsMax = 4096;
    private const int WriteAttemptsMax = 20;
    private readonly LruCache<PageRef, IndexPage> indexCache = new(indexCacheBytes);
    private readonly LruCache<string, ImageLog> logs = new(LogsMax);

    public IBlobStore Blobs => blobs;

    public ImageLog Log(string name)
    {
        if (!logs.TryGet(name, out var log))
        {
            logs.Set(name, log = new ImageLog(blobs, name, indexCache), 1);
        }

        return log;
    }

    /// <summary>Every name that has a folder, deleted images included.</summary>
    public IEnumerable<string> Names() =>
        blobs.ListFolders(ImageName.ImagesFolder).Select(ImageName.FromFolder).OfType<string>().Order(StringComparer.Ordinal);

    /// <summary>Runs a change until it commits. An attempt returns null when another writer came first.</summary>
    public T Write<T>(string name, Func<Transaction, T?> attempt, CancellationToken cancellation) where T : class
    {
        var log = Log(name);
        for (int count = 1; count <= WriteAttemptsMax; count++)
        {
            using (var transaction = new Transaction(log, cancellation))
            {
                try
                {
                    if (attempt(transaction) is { } result)
                    {
                        return result;
                    }
                }
                catch (TileEngineException error) when (error.Kind is FailureKind.Damaged or FailureKind.NotFound)
                {
                    // Where turns are not enforced, the writer that came first may have deleted pages that this one needs.
                    if (log.Latest().Sequence == transaction.Base.Sequence || transaction.MayBePublished)
                    {
                        throw;
                    }
                }
            }

            cancellation.WaitHandle.WaitOne(Random.Shared.Next(10 * count));
        }

        throw new TileEngineException(
            FailureKind.Conflict, $"image '{name}' kept changing under this change, which was not made; try again");
    }

    public void Dispose() => blobs.Dispose();
}
