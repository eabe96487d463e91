using TileEngine.Reliability.Tests.Contract;
using TileEngine.Reliability.Tests.Costs;
using TileEngine.Reliability.Tests.Simulation;
using TileEngine.Storage.Versions;

namespace TileEngine.Reliability.Tests;

/// <summary>The copy of the newest head only says where to look, so nothing may go wrong when it is wrong.</summary>
public sealed class HeadCopyTests
{
    private static readonly string Folder = ImageName.Folder(Ledger.Name), Key = $"{Folder}/{HeadCopy.Name}";
    private static readonly string CopyPath = Path.Combine(SimulatedDisk.Root, Key);
    private readonly CountedBucket bucket = new();

    public static MatrixTheoryData<string, bool> Faults =>
        new(["missing", "empty", "stale", "from before a compaction", "flipped", "pages flipped", "foreign"], [true, false]);

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_wrong_copy_misleads_neither_readers_nor_writers(string fault, bool isBucket)
    {
        var disk = new SimulatedDisk();
        var copies = new List<byte[]>();
        for (int entry = 1; entry <= 4; entry++)
        {
            Open().Add(entry);
            copies.Add((isBucket ? bucket[Key] : disk[CopyPath])!);
            _ = entry == 2 ? Open().KeepNewest() : null;
        }

        byte[] sound = copies[^1];
        bucket[Key] = disk[CopyPath] = fault switch
        {
            "missing" => null,
            "empty" => [],
            "stale" => copies[2],
            "from before a compaction" => copies[0],
            "flipped" => [.. sound.Select((value, at) => (byte)(at == 30 ? ~value : value))],
            "pages flipped" => [.. sound.Select((value, at) => (byte)(at > sound[0] + 12 ? ~value : value))],
            _ => Scenario.DiskWith(5, 6, 7, 8, 9)[CopyPath],
        };
        Assert.Equal([1, 2, 3, 4], Open().Entries());
        Assert.Equal([1, 2, 3, 4, 5], Open().Add(5).Entries());
        Assert.Equal(5, Open().Versions.Log(Ledger.Name).Copy.Read()!.Version);
        Open().AssertSound();

        ImageStore Open() => isBucket ? bucket.Open() : disk.Open();
    }

    [Fact]
    public void In_a_bucket_the_copy_stands_in_for_a_lost_head_and_a_damaged_one_does_not_hide_the_loss()
    {
        using var warm = bucket.Open();
        warm.Add(1);
        bucket.Open().Add(2);
        bucket[$"{Folder}/{Head.NameOf(2)}"] = null;
        Assert.Equal([1, 2], warm.Entries());
        Assert.Equal([1, 2], bucket.Open().Entries());

        bucket[Key] = [1];
        Assert.Contains("copy-newest is damaged", Assert.Throws<TileEngineException>(() => bucket.Open().Entries()).Message);
        Assert.Equal(FailureKind.Damaged, Assert.Throws<TileEngineException>(() => bucket.Open().Add(3)).Kind);
        bucket[Key] = null;
        Assert.Equal([1], bucket.Open().Entries());
    }

    [Fact]
    public void A_writer_whose_copy_arrives_late_puts_the_newest_back()
    {
        bucket.Open().Add(1);
        bucket.Before = (method, key) =>
        {
            if (method == "PUT" && key == Key)
            {
                bucket.Before = null;
                bucket.Open().Add(3);
            }
        };
        bucket.Open().Add(2);
        Assert.Equal(3, bucket.Open().Versions.Log(Ledger.Name).Copy.Read()!.Version);
    }

    [Fact]
    public void A_writer_that_slept_is_not_fooled_by_heads_that_were_deleted_out_of_order()
    {
        bucket.Open().Add(1);
        bucket.Before = (method, key) =>
        {
            if (method == "PUT" && key.Contains("/head-"))
            {
                bucket.Before = null;
                bucket.Open().Add(3);
                bucket.Open().Add(4);
                bucket[key] = null;
            }
        };
        bucket.Open().Add(2);
        Assert.Equal([1, 3, 4, 2], bucket.Open().Entries());
    }

    /// <summary>A power cut may bring back any of the heads that a compaction has just deleted.</summary>
    [Fact]
    public void A_copy_that_arrives_after_a_compaction_never_names_a_head_that_a_power_cut_can_bring_back()
    {
        var disk = Scenario.DiskWith(1);
        var cuts = new List<SimulatedDisk>();
        disk.HasLocks = false;
        disk.Before = (call, path) =>
        {
            if (call == nameof(disk.Move) && path == CopyPath)
            {
                disk.Before = null;
                using var other = disk.Open();
                other.Add(3);
                other.KeepNewest();
                disk.Before = (_, _) => cuts.AddRange(Enumerable.Range(0, 200 - cuts.Count).Select(disk.AfterPowerCut));
            }
        };
        using var slow = disk.Open();
        slow.Add(2);
        Assert.Equal(200, cuts.Count);
        Assert.All(cuts, cut => Assert.Equal(3, cut.Open().Versions.Log(Ledger.Name).Latest().Version));
    }
}
