namespace TileEngine.Storage.Blobs;

internal static class BlobStoreExtensions
{
    /// <summary>The entry of an exception's data that holds the key of the damaged blob.</summary>
    public const string DamagedKey = "blob";

    /// <summary>Deletes what is already dead. If that fails, it stays as a left-over for the next compaction.</summary>
    public static void DeleteQuietly(this IBlobStore blobs, string key)
    {
        try
        {
            blobs.Delete(key);
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
        }
    }

    /// <summary>Deletes in batches, which keep the keys' order only among themselves.</summary>
    /// <param name="blobs">The store.</param>
    /// <param name="keys">The blobs.</param>
    /// <param name="mayGoOn">Asked before each batch.</param>
    public static void DeleteAll(this IBlobStore blobs, IEnumerable<string> keys, Func<bool>? mayGoOn = null)
    {
        foreach (string[] batch in keys.Chunk(blobs.BatchMax).TakeWhile(_ => mayGoOn?.Invoke() ?? true))
        {
            blobs.DeleteBatch(batch);
        }
    }

    /// <summary>Null while another writer has the turn.</summary>
    public static IDisposable? TryTakeTurn(this IBlobStore blobs, string folder, TimeSpan patience)
    {
        using var timeout = new CancellationTokenSource(patience);
        try
        {
            return blobs.TakeTurn(folder, timeout.Token);
        }
        catch (OperationCanceledException)
        {
            return null;
        }
    }

    public static TileEngineException Damaged(this IBlobStore blobs, string key, string problem, Exception? cause = null) =>
        new(FailureKind.Damaged, $"{blobs.Describe(key)} is damaged: {problem}", cause) { Data = { [DamagedKey] = key } };
}
