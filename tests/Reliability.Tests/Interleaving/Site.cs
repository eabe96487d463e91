using TileEngine.Fuzz.Targets.Storage;
using TileEngine.Reliability.Tests.Contract;
using TileEngine.Reliability.Tests.Simulation;
using TileEngine.Storage.Blobs;
using TileEngine.Storage.Upkeep;
using TileEngine.Storage.Versions;

namespace TileEngine.Reliability.Tests.Interleaving;

public enum Medium
{
    Folder,
    FolderWithoutLocks,
    Bucket,
}

/// <summary>One store, and its model: all the states that its <see cref="Tally"/> has had.</summary>
internal sealed class Site(string name, Medium medium)
{
    /// <summary>So small that the engine starts no threads of its own, which the seed would not govern.</summary>
    public static readonly MemoryBudget Memory = new(4 << 20);

    private readonly SimulatedDisk disk = new() { HasLocks = medium == Medium.Folder };
    private readonly MemoryBlobStore.Bucket bucket = new();

    public string Name => name;

    public List<string> States { get; } = [""];

    public string State => States[^1];

    public IBlobStore Connect() => medium == Medium.Bucket ? new MemoryBlobStore(bucket) : disk.Blobs();

    /// <summary>What the store holds now, as a new process finds it. Fails if a segment that it needs is missing.</summary>
    public string Inspect()
    {
        using var store = new ImageStore(Connect(), Memory);
        var log = store.Versions.Log(Tally.Name);
        var head = log.Latest();
        var usage = new SegmentUsage(log, head, head.OldestVersion, new JobContext());
        using var walk = new PageWalk(log, new JobContext());
        Assert.All(walk.Bookkeeping(head), visit => Assert.True(usage.Holds(visit.Page), $"{name} lacks a page of {visit.Role}"));
        return store.Find(Tally.Name).Listing();
    }

    /// <summary>As an operator removes the image's folder by hand.</summary>
    public void Wipe()
    {
        using var blobs = Connect();
        blobs.ListKeys(ImageName.Folder(Tally.Name), "").ToList().ForEach(blobs.Delete);
        States.Add("");
    }

    /// <summary>Decodes everything, and sees that a compaction can still clear the store up.</summary>
    public void CheckThoroughly(Random ids)
    {
        using var store = new ImageStore(Connect(), Memory, chance: ids);
        store.AssertSound();
        Assert.All(store.Compact(null, new CompactOptions { KeepVersions = 1 }), result => Assert.Null(result.Failure));
        Assert.Equal(State, store.Find(Tally.Name)?.CheckedListing() ?? "");
    }
}
