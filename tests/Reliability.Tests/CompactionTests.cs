using TileEngine.Fuzz.Targets.Storage;
using TileEngine.Reliability.Tests.Contract;
using TileEngine.Reliability.Tests.Simulation;
using TileEngine.Storage.Blobs;
using TileEngine.Storage.Upkeep;
using TileEngine.Storage.Versions;

namespace TileEngine.Reliability.Tests;

public sealed class CompactionTests
{
    [Fact]
    public void After_a_thousand_small_edits_the_store_is_about_the_size_of_a_fresh_one()
    {
        LongTests.SkipIf(true);
        MemoryBlobStore.Bucket edited = new(), fresh = new();
        using ImageStore store = Open(edited), freshStore = Open(fresh);
        var random = new Random(1);
        Ingest(store, TestPictures.Photo(512, 256, 1, bands: 1));
        for (int i = 0; i < 1000; i++)
        {
            var area = new PixelRect(random.Next(500), random.Next(250), random.Next(2, 12), random.Next(2, 12));
            store.Edit("photo", "dab", editor => editor.Paint(new Paint(Shape.Rectangle(area)) { Color = [random.Next(256)] }));
        }

        using var pixels = Pixels(store);
        Ingest(freshStore, pixels);
        var result = store.Compact("photo", new CompactOptions { KeepVersions = 1 }).Single();
        Assert.Equal((1000, 1, edited.Bytes), (result.VersionsDropped, result.VersionsKept, result.BytesAfter));
        Assert.InRange(BytesBesidesCopy(edited) / (double)BytesBesidesCopy(fresh), 0.8, 1.2);
        Assert.InRange(BytesBesidesCopy(edited) - store.Get("photo").StoredBytes, 0, 300);
        using var reopened = Open(edited);
        Assert.True(pixels.Bytes.SequenceEqual(Pixels(reopened).Bytes));
        Soak.Count("size against a fresh store", edited.Bytes / (double)fresh.Bytes);
    }

    [Fact]
    public void Kept_versions_keep_their_identity_and_go_on_sharing_pages_even_when_the_map_spills()
    {
        var bucket = new MemoryBlobStore.Bucket();
        using var store = Open(bucket);
        Ingest(store, TestPictures.Photo(300, 300, 1, bands: 1));
        long whole = Ingest(store, TestPictures.Photo(300, 300, 2, bands: 1)).StoredBytes / 2;
        Array.ForEach([1, 2, 1, 2, 1, 2, 1, 2, 1, 2], version => store.Revert("photo", version));
        var versions = Describe(store).Take(10).ToList();
        new Compaction(store.Versions.Log("photo"), 10, DateTimeOffset.MaxValue, new JobContext { Memory = new(1 << 14) }).Run();
        using var reopened = Open(bucket);
        Assert.Equal(versions, Describe(reopened));
        Assert.InRange(BytesBesidesCopy(bucket), 2 * whole, 2.1 * whole);
        Assert.Equal(3, bucket.Count);

        static IEnumerable<string> Describe(ImageStore store) => store.History("photo").Select(image =>
            $"{image.Version} {image.Id} {image.Time:o} {image.Description} " +
            $"{System.IO.Hashing.XxHash3.HashToUInt64(image.ReadRegion(0, image.Bounds).Bytes)}");
    }

    [Fact]
    public void A_large_segment_with_little_waste_is_not_copied()
    {
        var bucket = new MemoryBlobStore.Bucket();
        using var store = Open(bucket);
        Ingest(store, TestPictures.Photo(2048, 1024, 1, bands: 1, noise: 1));
        string large = bucket.Keys.Single(key => key.Contains("pages-"));
        store.Edit("photo", "dab", editor => editor.Paint(new Paint(Shape.Rectangle(new PixelRect(0, 0, 4, 4))) { Level = 3 }));
        using var pixels = Pixels(store);
        Assert.Equal(1, store.Compact("photo", new CompactOptions { KeepVersions = 1 }).Single().VersionsDropped);
        Assert.Contains(large, bucket.Keys);
        using var reopened = Open(bucket);
        Assert.True(pixels.Bytes.SequenceEqual(Pixels(reopened).Bytes));
    }

    [Fact]
    public void With_nothing_to_reclaim_nothing_is_written_and_a_dry_run_writes_nothing_either()
    {
        var disk = Scenario.DiskWith(1, 2, 3);
        using var store = disk.Open();
        string[] files = disk.Files;
        var estimate = store.Compact(null, new CompactOptions { KeepVersions = 2, DryRun = true }).Single();
        Assert.Equal(files, disk.Files);
        var result = store.KeepNewest(2);
        Assert.Equal(estimate with { BytesAfter = 0 }, result with { BytesAfter = 0 });
        Assert.InRange(estimate.BytesAfter, 0.9 * result.BytesAfter, 1.1 * result.BytesAfter);
        disk.Before = (call, _) => Assert.DoesNotContain(call, (string[])["CreateFile", "DeleteFile", "Write"]);
        Assert.Equal(result with { VersionsDropped = 0, BytesBefore = result.BytesAfter }, store.KeepNewest(2));
    }

    [Fact]
    public void Retention_by_time_keeps_the_version_that_was_current_then()
    {
        using var store = WithVersionsMade(daysAgo: [5, 4, 3, 2, 1]);
        var sinceThird = TimeSpan.FromDays(2.5);
        Assert.Equal(5, Kept(store, new()));
        Assert.Equal(4, Kept(store, new() { KeepFor = sinceThird, KeepVersions = 4 }));
        Assert.Equal(3, Kept(store, new() { KeepFor = sinceThird }));
        Assert.Equal(3, Kept(store, new() { KeepFor = TimeSpan.MaxValue }));
        Assert.Equal(1, Kept(store, new() { KeepFor = TimeSpan.Zero }));
        Assert.Throws<TileEngineException>(() => Kept(store, new() { KeepVersions = 0 }));
    }

    [Theory]
    [InlineData(new[] { 3, 2, 9000, 1 }, 4)]
    [InlineData(new[] { 30, 9000, 9000 }, 3)]
    [InlineData(new[] { 30, 9000, 20, 1 }, 2)]
    [InlineData(new[] { 30, 20, -9000, 1 }, 3)]
    public void A_commit_from_a_wrong_clock_costs_no_version_of_the_last_week(int[] daysAgo, int kept)
    {
        using var store = WithVersionsMade(daysAgo);
        Assert.Equal(kept, Kept(store, new()));
    }

    [Fact]
    public void Writers_do_not_wait_for_the_copying_and_their_versions_are_kept()
    {
        var disk = Scenario.DiskWith(1, 2, 3);
        using ImageStore store = disk.Open(), writer = disk.Open();
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(30));
        var write = new Lazy<ImageSnapshot>(() =>
        {
            writer.Revert(Ledger.Name, 1, new EditOptions { Cancellation = patience.Token });
            return writer.Add(4);
        });
        store.Compact(Ledger.Name, new CompactOptions { KeepVersions = 1, Progress = (_, _) => _ = write.Value });
        Assert.Equal("5: 1 4; 4: 1; 3: 1 2 3", Scenario.StateOf(disk));
        Assert.Empty(Scenario.Leftovers(disk));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Work_in_progress_is_not_taken_for_a_left_over(bool hasLocks)
    {
        var disk = new SimulatedDisk { HasLocks = hasLocks };
        using ImageStore store = disk.Open(), other = disk.Open();
        int runs = 0;
        store.Edit("photo", "ingest", editor =>
        {
            runs++;
            editor.Define(new ImageFormat(1));
            editor.Include(new PixelRect(0, 0, 9, 9));
            editor.Composite(new RasterSource(TestPictures.Photo(9, 9, 1, bands: 1)));
            Assert.Empty(other.Compact());
        });
        Assert.Equal(1, runs);
        other.AssertSound();
    }

    [Fact]
    public void A_commit_whose_answer_was_lost_and_that_was_sent_again_counts_once()
    {
        var bucket = new MemoryBlobStore.Bucket();
        using var store = new ImageStore(new Repeating(bucket), MemoryBudget.Default);
        store.Add(1);
        store.Add(2);
        store.KeepNewest();
        using var reopened = Open(bucket);
        Assert.Equal("2: 1 2", reopened.AllVersions());
    }

    private static ImageStore Open(MemoryBlobStore.Bucket bucket) => new(new MemoryBlobStore(bucket), MemoryBudget.Default);

    /// <summary>In a bucket the head's copy repeats up to a megabyte of pages.</summary>
    private static long BytesBesidesCopy(MemoryBlobStore.Bucket bucket) =>
        bucket.Bytes - bucket.Single(blob => blob.Key.EndsWith(HeadCopy.Name, StringComparison.Ordinal)).Value.Length;

    private static long Kept(ImageStore store, CompactOptions options) => store.Compact(null, options).Single().VersionsKept;

    private static ImageStore WithVersionsMade(int[] daysAgo)
    {
        var clock = new ManualClock();
        var store = new ImageStore(new MemoryBlobStore(new()), MemoryBudget.Default, clock: clock);
        foreach (var (entry, days) in daysAgo.Index())
        {
            clock.Advance(-TimeSpan.FromDays(days));
            store.Add(entry);
            clock.Advance(TimeSpan.FromDays(days));
        }

        return store;
    }

    private static Raster Pixels(ImageStore store) => store.Get("photo").ReadRegion(0, store.Get("photo").Bounds);

    private static ImageSnapshot Ingest(ImageStore store, Raster pixels) => store.Edit("photo", "ingest", editor =>
    {
        editor.Define(new ImageFormat(pixels.Bands));
        editor.Include(new PixelRect(0, 0, pixels.Width, pixels.Height));
        editor.Composite(new RasterSource(pixels));
    });

    private sealed class Repeating(MemoryBlobStore.Bucket bucket) : MemoryBlobStore(bucket), IBlobStore
    {
        bool IBlobStore.TryPublish(string key, ReadOnlySpan<byte> content) =>
            TryPublish(key, content) && TryPublish(key, content);
    }
}
