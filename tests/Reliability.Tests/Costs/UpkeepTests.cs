using TileEngine.Reliability.Tests.Contract;
using TileEngine.Reliability.Tests.Simulation;
using TileEngine.Storage.Upkeep;

namespace TileEngine.Reliability.Tests.Costs;

/// <summary>Backups and compactions work in parallel and in batches, and go on from where a failure left them.</summary>
public sealed class UpkeepTests
{
    private readonly CountedBucket bucket = new();

    [Fact]
    public void A_backup_uploads_segments_together_and_checks_each_by_one_request()
    {
        using var source = Scenario.DiskWith([.. Enumerable.Range(1, 12)]).Open();
        var together = new Meeting("PUT", 4);
        bucket.Before = together.Join;
        var cost = bucket.CostOf(() => source.BackUp(bucket.Open(), Ledger.Name));
        Assert.True(together.HasMet, "the uploads came one by one");
        Assert.Equal(12, cost.Count("PUT pages-"));

        // One more fetches the pages that go with the head's copy.
        Assert.Equal(13, cost.Count("GET pages-"));
        Assert.Equal(source.AllVersions(), bucket.Open().AllVersions());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_backup_that_failed_goes_on_from_its_copies_and_checks_them(bool isBucket)
    {
        using var source = new CountedBucket().Open();
        var (disk, copies) = (new SimulatedDisk(), 0);
        Array.ForEach([.. Enumerable.Range(1, 12)], entry => source.Add(entry));
        bucket.Before = disk.Before = (call, key) =>
        {
            if (call is "PUT" or nameof(disk.Move) && key.Contains("/pages-") && Interlocked.Increment(ref copies) > 9)
            {
                throw isBucket ? new TileEngineException(FailureKind.StorageUnavailable, "down") : new IOException("down");
            }
        };
        Assert.EndsWith("down", source.BackUp(Open()).Single().Failure);
        (bucket.Before, disk.Before) = (null, null);

        string[] kept = [.. (isBucket ? bucket.Keys : disk.Files).Where(key => key.Contains("/pages-"))];
        Assert.Equal(9, kept.Length);
        long soundBytes = kept.Skip(1).Sum(key => (isBucket ? bucket[key] : disk[key])!.Length);
        bucket[kept[0]] = disk[kept[0]] = new byte[(isBucket ? bucket[kept[0]] : disk[kept[0]])!.Length];
        Assert.Equal(source.Get(Ledger.Name).StoredBytes - soundBytes, source.BackUp(Open()).Single().BytesCopied);
        Assert.Equal(source.AllVersions(), Open().AllVersions());

        ImageStore Open() => isBucket ? bucket.Open() : disk.Open();
    }

    [Fact]
    public void A_compaction_reads_versions_together_and_deletes_in_batches()
    {
        using var store = bucket.Open();
        store.Add(1);
        LongHistoryTests.Extend(store, 1500);
        var together = new Meeting("GET", 4);
        bucket.Before = together.Join;
        var cost = bucket.CostOf(() => Assert.Equal(1400, store.KeepNewest(100).VersionsDropped));
        Assert.True(together.HasMet, "the reads came one by one");
        Assert.Equal((2, 2), (cost.Count("DELETE head-"), cost.Count("DELETE pages-")));
        Assert.InRange(bucket.Keys.Length, 3, 4);
        Assert.InRange(cost.Count("GET pages-"), 1, 1510);
    }

    [Fact]
    public void A_compaction_that_failed_keeps_its_finished_rounds()
    {
        using var store = bucket.Open();
        for (int strip = 0; strip < 4; strip++)
        {
            // Each segment is left half dead by the next.
            store.Edit("photo", "ingest", editor =>
            {
                editor.Define(new ImageFormat(1));
                editor.Include(new PixelRect(0, 0, 5 * 1024, 1280));
                editor.Composite(new RasterSource(TestPictures.Photo(2048, 1280, strip, bands: 1, noise: 1), strip * 1024));
            });
        }

        using var pixels = store.Get("photo").ReadRegion(0, store.Get("photo").Bounds);
        var (unbroken, commits) = (bucket.Clone(), 0);
        var whole = unbroken.CostOf(() => Compact(unbroken));
        Assert.InRange(whole.Count("PUT head-"), 3, 8);

        // Damage that the last round would meet stops the first.
        var damaged = bucket.Clone();
        var page = store.Get("photo").Read(pyramid => pyramid.SlotAt(new(0, 0, 0))).Primary;
        string key = store.Versions.Log("photo").Pages.KeyOf(page.Segment);
        damaged[key] = [.. damaged[key]!.Select((value, at) => (byte)(at == page.Offset ? ~value : value))];
        Assert.Contains(key, Assert.Throws<TileEngineException>(() => Compact(damaged)).Message);
        Assert.Equal(bucket.Keys, damaged.Keys);

        bucket.Before = (method, key) =>
        {
            commits += method == "PUT" && key.Contains("/head-") ? 1 : 0;
            if (commits == 2 && method == "PUT" && key.Contains("/pages-"))
            {
                throw new TileEngineException(FailureKind.StorageUnavailable, "down");
            }
        };
        Assert.Throws<TileEngineException>(() => Compact(bucket));
        bucket.Before = null;
        Assert.Equal(whole.Count("PUT head-") - 2, bucket.CostOf(() => Compact(bucket)).Count("PUT head-"));

        foreach (var done in (CountedBucket[])[bucket, unbroken])
        {
            using var reopened = done.Open();
            using var after = reopened.Get("photo").ReadRegion(0, reopened.Get("photo").Bounds);
            Assert.True(pixels.Bytes.SequenceEqual(after.Bytes));
            Assert.Equal(0, done.CostOf(() => Compact(done)).Count("PUT"));
        }

        static void Compact(CountedBucket bucket) =>
            new Compaction(bucket.Open().Versions.Log("photo"), 1, DateTimeOffset.MaxValue, new()) { RoundBytesMin = 1 }.Run();
    }

    /// <summary>Holds requests for segments back a little, until some are under way at once.</summary>
    private sealed class Meeting(string wanted, int size)
    {
        private int present, waits;

        public bool HasMet { get; private set; }

        public void Join(string method, string key)
        {
            if (method == wanted && key.Contains("/pages-") && !HasMet)
            {
                _ = Interlocked.Increment(ref present) >= size && (HasMet = true);
                _ = Interlocked.Increment(ref waits) < 100 && SpinWait.SpinUntil(() => HasMet, 100);
                Interlocked.Decrement(ref present);
            }
        }
    }
}
