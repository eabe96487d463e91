using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>The named images of one store, as versioned arrays of pages.</summary>
internal sealed class VersionStore(IBlobStore blobs, long indexCacheBytes, TimeProvider clock, Random chance) : IDisposable
{
    private const int LogsMax = 4096;
    private const int WriteAttemptsMax = 20;
    private readonly LruCache<PageRef, IndexPage> indexCache = new(indexCacheBytes);
    private readonly LruCache<string, ImageLog> logs = new(LogsMax);

    public IBlobStore Blobs => blobs;

    public TimeProvider Clock => clock;

    public Random Chance => chance;

    public ImageLog Log(string name)
    {
        if (!logs.TryGet(name, out var log))
        {
            logs.Set(name, log = new ImageLog(blobs, name, indexCache, clock, chance), 1);
        }

        return log;
    }

    /// <summary>Every name that has a folder, deleted images included.</summary>
    public IEnumerable<string> Names() => blobs.ListFolders(ImageName.ImagesFolder)
        .Select(ImageName.FromFolder).OfType<string>().Distinct().Order(StringComparer.Ordinal);

    /// <summary>Runs a change again and again, for as long as other writers come first.</summary>
    public CommitResult Write(string name, Func<Transaction, CommitResult> attempt, CancellationToken cancellation)
    {
        var log = Log(name);
        for (int count = 1; count <= WriteAttemptsMax; count++)
        {
            using (var transaction = new Transaction(log, cancellation))
            {
                try
                {
                    if (attempt(transaction) is { Outcome: not CommitOutcome.Overtaken } result)
                    {
                        return result;
                    }
                }
                catch (TileEngineException error) when (error.Kind is FailureKind.Damaged or FailureKind.NotFound)
                {
                    // Where turns are not enforced, the writer that came first may have deleted pages that this one needs.
                    if (log.Latest() == transaction.Base || transaction.MayBePublished)
                    {
                        throw;
                    }
                }
            }

            cancellation.WaitHandle.WaitOne(chance.Next(10 * count));
        }

        throw new TileEngineException(
            FailureKind.Conflict, $"image '{name}' kept changing under this change, which was not made; try again");
    }

    public void Dispose() => blobs.Dispose();
}
