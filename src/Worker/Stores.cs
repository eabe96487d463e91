using System.Runtime.CompilerServices;
using TileEngine.Canvas;
using TileEngine.S3;
using TileEngine.Storage.Blobs;
using TileEngine.Worker.Distribution;

namespace TileEngine.Worker;

/// <summary>Opens whichever kind of store a location names.</summary>
internal static class Stores
{
    public static bool IsBucket(string location) => location.StartsWith("s3://", StringComparison.OrdinalIgnoreCase);

    public static ImageStore Open(string location, MemoryBudget memory)
    {
        if (IsBucket(location))
        {
            return new ImageStore(new LocalTurns(OpenBucket(location)), memory);
        }

        if (location.IndexOf("://", StringComparison.Ordinal) is > 0 and var end)
        {
            string scheme = location[..end];
            throw TileEngineException.Invalid($"a store is a folder or s3://BUCKET/PREFIX, and cannot start with {scheme}://");
        }

        return ImageStore.Open(location, memory.TotalBytes);
    }

    /// <summary>
    /// For a node of a cluster, which takes no lock that it could freeze with, and keeps its scratch files to itself.
    /// </summary>
    public static ImageStore OpenShared(string location, MemoryBudget memory)
    {
        var store = Open(location, memory);
        return IsBucket(location) ? store : new ImageStore(new LocalTurns(store.Versions.Blobs), memory);
    }

    /// <summary>A method of its own, so that the AWS SDK is loaded only when it runs.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
#pragma warning disable CA1859 // The concrete type in the signature would load it for every store.
    private static IBlobStore OpenBucket(string location) =>
        new S3BlobStore(S3Location.Parse(location, Environment.GetEnvironmentVariable));
#pragma warning restore CA1859
}
