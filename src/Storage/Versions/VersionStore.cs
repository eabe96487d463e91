using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>The named images of one store, as versioned arrays of pages.</summary>
/// <param name="blobs">The files.</param>
/// <param name="indexCacheBytes">For parsed index pages.</param>
/// <param name="segmentCacheBytes">For the bytes of segments. Only a remote store uses it.</param>
/// <param name="clock">Dates the versions.</param>
/// <param name="chance">The source of every id and nonce that is stored.</param>
internal sealed class VersionStore(
    IBlobStore blobs, long indexCacheBytes, long segmentCacheBytes, TimeProvider clock, Random chance) : IDisposable
{
    private const int LogsMax = 4096;
    private const int WriteAttemptsMax = 20;
    private readonly LruCache<PageRef, IndexPage> indexCache = new(indexCacheBytes);
    private readonly LruCache<string, ImageLog> logs = new(LogsMax);
    private readonly IBlobStore segments = blobs.IsRemote ? new SegmentCache(blobs, segmentCacheBytes) : blobs;

    public IBlobStore Blobs => blobs;

    public TimeProvider Clock => clock;

    public Random Chance => chance;

    public ImageLog Log(string name)
    {
        if (!logs.TryGet(name, out var log))
        {
            logs.Set(name, log = new ImageLog(this, name), 1);
        }

        return log;
    }

    public PageReader PagesIn(string folder) => new(segments, folder, indexCache);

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
                    if (transaction.MayBePublished || !log.HasMovedOn(transaction.Base))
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
