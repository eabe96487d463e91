using TileEngine.Reliability.Tests.Contract;
using TileEngine.Reliability.Tests.Simulation;
using TileEngine.Storage.Versions;
using TileEngine.Worker.Jobs;

namespace TileEngine.Reliability.Tests.Costs;

/// <summary>A long history has 5,000 versions, and 100,000 from TILEENGINE_SOAK=20 on.</summary>
public sealed class LongHistoryTests
{
    private static readonly Lazy<CountedBucket> Short = new(() => WithVersions(10));
    private static readonly Lazy<CountedBucket> Long = new(() => WithVersions(Math.Min(100_000, Soak.Times(5000))));

    private static readonly Dictionary<string, Action<ImageStore>> Works = new()
    {
        ["open"] = store => Assert.Equal("1", store.Get(Ledger.Name).Properties["entries"]),
        ["open an old version"] = store => Assert.Equal("version 4", store.Get(Ledger.Name, 4).Description),
        ["commit"] = store => store.Add(2),
        ["commit with a request id"] = store => store.Add(2, new EditOptions { RequestId = NewRequest }),
        ["repeat a request"] = store => Assert.Equal([1], store.Add(2, new EditOptions { RequestId = "last but two" }).Entries()),
        ["submit a job"] = store => Assert.NotNull(new JobRunner(store, new JobPaths(new FileSets("unused", 0), [], []))
            .StartingPointOf(new JobSpec { Ingest = new(Ledger.Name, []) })),
    };

    /// <summary>One whose page of receipts is not empty after ten versions either.</summary>
    private static string NewRequest => Enumerable.Range(0, 1000).Select(number => $"new {number}")
        .First(id => Receipt.HashOf(id) % 32 == Receipt.HashOf("request 5") % 32);

    public static TheoryData<string> Names => [.. Works.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void In_a_bucket_it_costs_no_more_than_after_ten_versions(string work)
    {
        var (few, many) = (CostIn(Short.Value.Clone(), Works[work]), CostIn(Long.Value.Clone(), Works[work]));

        // Ten versions' index is one page, which has come with the copy of the head. An older one takes a head in its place.
        many.AssertAtMost(few.Requests.Length + (work == "repeat a request" ? 1 : 0), work);
        Assert.Equal(few.Listed, many.Listed);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void In_a_folder_it_opens_and_lists_no_more_than_after_ten_versions(string work)
    {
        var (few, many) = (CostIn(DiskOf(Short.Value), Works[work]), CostIn(DiskOf(Long.Value), Works[work]));
        many.AssertAtMost(few.Requests.Length + (work == "repeat a request" ? 1 : 0), work);
        Assert.Equal(few.Listed, many.Listed);
    }

    [Fact]
    public void A_commit_sweeps_a_killed_change_away_without_listing_the_history()
    {
        var disk = Scenario.KilledWhileCommitting(DiskOf(Long.Value));
        string[] before = [.. disk.Files.Where(file => file.Contains("pages-")).Select(Path.GetFileName).OfType<string>()];
        Assert.InRange(CostIn(disk, Works["commit"]).Listed, 1, 10);
        Assert.Single(before.Except(disk.Files.Select(Path.GetFileName)));

        var bucket = Long.Value.Clone();
        bucket.Before = (method, key) => _ = method == "PUT" && key.Contains("/head-") ? throw new IOException("killed") : key;
        Assert.Throws<IOException>(() => bucket.Open().Add(3));
        (before, bucket.Before) = (bucket.Keys, null);
        Assert.InRange(CostIn(bucket, Works["commit"]).Listed, 1, 10);
        Assert.Contains("pages-", Assert.Single(before.Except(bucket.Keys)));
    }

    [Fact]
    public void A_reader_that_has_slept_through_a_long_history_catches_up_at_once()
    {
        var bucket = Short.Value.Clone();
        using ImageStore reader = bucket.Open(), writer = bucket.Open();
        reader.Get(Ledger.Name);
        Extend(writer, 500);
        var cost = bucket.CostOf(() => Assert.Equal(500, reader.Get(Ledger.Name).Version));
        cost.AssertAtMost(3, "catching up");
        Assert.InRange(cost.Listed, 1, 20);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_reader_opens_an_image_that_changes_before_each_of_its_calls(bool hasCopy)
    {
        var (bucket, disk) = (Short.Value.Clone(), DiskOf(Short.Value));
        using ImageStore inBucket = bucket.Open(), onDisk = disk.Open();
        string key = inBucket.Versions.Log(Ledger.Name).Copy.Key;
        Check(inBucket, bucket.Open(), hook => bucket.Before = hook, () => bucket[key] = null);
        Check(onDisk, disk.Open(), hook => disk.Before = hook, () => disk[onDisk.Versions.Blobs.Describe(key)] = null);

        void Check(ImageStore writer, ImageStore reader, Action<Action<string, string>?> setHook, Action loseCopy)
        {
            long version = 10;
            Interfere("", "");
            for (int look = 0; look < 2; look++)
            {
                long first = version;
                Assert.InRange(reader.Get(Ledger.Name).Version, first, version);
                Assert.InRange(version - first, 2, 150);
            }

            void Interfere(string call, string path)
            {
                setHook(null);
                Extend(writer, ++version);
                (hasCopy ? null : loseCopy)?.Invoke();
                setHook(Interfere);
            }
        }
    }

    [Fact]
    public void An_image_of_format_1_costs_as_little_after_its_next_commit()
    {
        var bucket = WithVersions(300);
        foreach (string key in bucket.Keys.Where(key => !key.Contains("/pages-")))
        {
            bucket[key] = key.Contains("/head-") ? FirstFormat.Head(bucket[key]!) : null;
        }

        bucket.Open().Revert(Ledger.Name, 1);
        foreach (string work in (string[])["open", "commit", "commit with a request id", "submit a job"])
        {
            var cost = CostIn(bucket.Clone(), Works[work]);
            cost.AssertAtMost(CostIn(Short.Value.Clone(), Works[work]).Requests.Length, work);
            Assert.InRange(cost.Listed, 1, 5);
        }

        Assert.Equal(298, bucket.Open().Add(2, new EditOptions { RequestId = "last but two" }).Version);
    }

    /// <summary>Adds versions that share all their pixels, which is quick.</summary>
    internal static void Extend(ImageStore store, long last)
    {
        var manifest = store.Get(Ledger.Name).Manifest;
        for (long version = manifest.Version + 1; version <= last; version++)
        {
            string request = version == last - 2 ? "last but two" : $"request {version}";
            var next = manifest with { Description = $"version {version}", RequestId = version > last - 200 ? request : "" };
            store.Versions.Write(Ledger.Name, transaction => transaction.Commit(next, 0), default);
        }
    }

    private static CountedBucket WithVersions(int count)
    {
        var bucket = new CountedBucket();
        using var store = bucket.Open();
        store.Add(1);
        Extend(store, count);
        return bucket;
    }

    private static SimulatedDisk DiskOf(CountedBucket bucket)
    {
        var disk = new SimulatedDisk();
        disk.CreateFolder(Path.Combine(SimulatedDisk.Root, ImageName.Folder(Ledger.Name)));
        Array.ForEach(bucket.Keys, key => disk[Path.Combine(SimulatedDisk.Root, key)] = bucket[key]);

        // A folder's copy has no pages.
        using var store = disk.Open();
        var log = store.Versions.Log(Ledger.Name);
        log.Copy.Write(log.Latest());
        return disk;
    }

    private static Cost CostIn(CountedBucket bucket, Action<ImageStore> work) => bucket.CostOf(() => work(bucket.Open()));

    /// <summary>A listing goes through the whole folder, whatever its prefix. Reads and writes are not counted.</summary>
    private static Cost CostIn(SimulatedDisk disk, Action<ImageStore> work)
    {
        var (calls, listed) = (new List<string>(), 0);
        disk.Before = (call, path) =>
        {
            calls.AddRange(call is "Read" or "Write" ? [] : [$"{call} {Path.GetFileName(path)}"]);
            listed += call == nameof(disk.ListFiles) ? disk.EntriesIn(path) : 0;
        };
        using var store = disk.Open();
        work(store);
        disk.Before = null;
        return new Cost([.. calls], listed);
    }
}
