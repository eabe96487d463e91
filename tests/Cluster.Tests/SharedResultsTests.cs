using System.Runtime.InteropServices;
using TileEngine.Mosaic.Stages;
using TileEngine.Storage.Blobs;
using TileEngine.Worker.Distribution;

namespace TileEngine.Cluster.Tests;

public sealed class SharedResultsTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void More_results_than_the_coordinator_keeps_in_memory_reach_another_machine()
    {
        using var blobs = new FolderBlobStore(folder.Path, LocalFileSystem.Instance);
        using var coordinator = new SharedResults(blobs, "run", MemoryBudget.Default) { IsCoordinator = true };
        using var worker = new SharedResults(blobs, "run", new MemoryBudget(MemoryBudget.MinimumBytes));
        StageKey[] keys = [.. Enumerable.Range(0, 40_000).Select(i => new StageKey(i % 2 == 0 ? "even" : "odd", i * 7)),
            new("far", int.MaxValue)];
        Array.ForEach(keys, key => coordinator.Save(key, MemoryMarshal.AsBytes(ValuesOf(key).AsSpan()), key.Index % 90));
        Assert.Equal(ValuesOf(keys[5]), coordinator.LoadArray<int>(keys[5]));

        worker.Follow(coordinator.Publish());
        Assert.All(keys, key => Assert.True(ValuesOf(key).SequenceEqual(worker.LoadArray<int>(key))));
        foreach (int first in (int[])[0, 17, 200_000])
        {
            int[] part = new int[1000];
            worker.Read(new StageKey("even", 700), first * sizeof(int),
                MemoryMarshal.AsBytes(part.AsSpan()));
            Assert.Equal(Enumerable.Range(700 + first, 1000), part);
        }

        Assert.Throws<KeyNotFoundException>(() => worker.Length(new StageKey("even", 7)));

        static int[] ValuesOf(StageKey key) =>
            [.. Enumerable.Range(key.Index % 1000, key.Index == 700 ? 400_000 : key.Index % 40)];
    }
}
