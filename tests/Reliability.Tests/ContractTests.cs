using TileEngine.Fuzz.Targets.Storage;
using TileEngine.Reliability.Tests.Contract;
using TileEngine.Reliability.Tests.Simulation;
using TileEngine.Storage.Blobs;

namespace TileEngine.Reliability.Tests;

public sealed class FolderContractTests : BlobStoreContract, IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    private protected override IBlobStore Open() => new FolderBlobStore(folder["store"], LocalFileSystem.Instance);
}

/// <summary>Holds the simulated disk to the real one's behaviour, here as a mount without locks.</summary>
public sealed class SimulatedContractTests : BlobStoreContract
{
    private readonly SimulatedDisk disk = new() { HasLocks = false };

    private protected override IBlobStore Open() => disk.Blobs();
}

public sealed class MemoryContractTests : BlobStoreContract
{
    private readonly MemoryBlobStore.Bucket bucket = new();

    private protected override IBlobStore Open() => new MemoryBlobStore(bucket);
}
