using TileEngine.Reliability.Tests.Contract;
using TileEngine.S3;
using TileEngine.Storage.Blobs;

namespace TileEngine.Cluster.Tests.S3;

/// <summary>The tests that a folder passes.</summary>
public sealed class S3ContractTests(Moto moto) : BlobStoreContract, IDisposable
{
    private readonly string bucket = moto.NewBucket();
    private readonly Relay relay = new(moto.Address);

    private protected override bool IsSlow => true;

    public void Dispose() => relay.Dispose();

    private protected override IBlobStore Open() => new S3BlobStore(Moto.Location(bucket, relay.Address));
}
