using TileEngine.Fuzz.Targets.Storage;
using TileEngine.Reliability.Tests.Contract;
using TileEngine.Storage.Blobs;

namespace TileEngine.Reliability.Tests;

/// <summary>A writer that sleeps just after its commit, and wakes to find the heads around it gone.</summary>
public sealed class UnknownOutcomeTests
{
    private readonly MemoryBlobStore.Bucket bucket = new();

    [Fact]
    public void A_commit_whose_history_a_restore_replaced_is_not_made_again()
    {
        using ImageStore other = Open(new MemoryBlobStore(bucket)), backup = Open(new MemoryBlobStore(new()));
        other.Add(1);
        other.BackUp(backup, Ledger.Name);
        backup.Add(2);
        using var writer = Open(new Sleeping(bucket, () =>
        {
            Assert.Equal("2: 1 3; 1: 1", other.AllVersions());
            other.Delete(Ledger.Name);
            backup.BackUp(other, Ledger.Name);
        }));

        var failure = Assert.Throws<TileEngineException>(() => writer.Add(3));
        Assert.Equal(FailureKind.Conflict, failure.Kind);
        Assert.EndsWith("check whether it took effect", failure.Message);
        Assert.Equal("2: 1 2; 1: 1", other.AllVersions());
    }

    private static ImageStore Open(IBlobStore blobs) => new(blobs, MemoryBudget.Default);

    private sealed class Sleeping(MemoryBlobStore.Bucket bucket, Action? meanwhile) : MemoryBlobStore(bucket), IBlobStore
    {
        bool IBlobStore.TryPublish(string key, ReadOnlySpan<byte> content)
        {
            bool isPublished = TryPublish(key, content);
            if (key.Contains("/head"))
            {
                Interlocked.Exchange(ref meanwhile, null)?.Invoke();
            }

            return isPublished;
        }
    }
}
