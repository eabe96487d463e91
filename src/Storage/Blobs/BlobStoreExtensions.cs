namespace TileEngine.Storage.Blobs;

internal static class BlobStoreExtensions
{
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

    public static TileEngineException Damaged(this IBlobStore blobs, string key, string problem, Exception? cause = null) =>
        new(FailureKind.Damaged, $"{blobs.Describe(key)} is damaged: {problem}", cause);
}
