using TileEngine.Reliability.Tests.Contract;

namespace TileEngine.Reliability.Tests.Simulation;

public sealed class FullDiskTests
{
    [Fact]
    public void A_change_that_does_not_fit_leaves_no_file_behind()
    {
        var disk = Scenario.DiskWith(1, 2);
        string[] files = disk.Files;
        using var store = disk.Open();
        int refusals = 0;
        for (disk.BlocksMax = disk.Blocks; Record.Exception(() => store.Add(3)) is { } error; disk.BlocksMax++, refusals++)
        {
            Assert.EndsWith("No space left on device", error.Message);
            Assert.Equal(files, disk.Files);
        }

        Assert.True(refusals >= 2, "both the pages and the head must have been refused");
        Assert.Equal([1, 2, 3], store.Entries());
    }

    [Fact]
    public void An_image_can_be_deleted_from_a_disk_without_one_free_block()
    {
        var disk = Scenario.DiskWith(1);
        disk.BlocksMax = disk.Blocks;
        using var store = disk.Open();
        store.Delete(Ledger.Name);
        Assert.Empty(store.List());
        Assert.Empty(Scenario.Leftovers(disk));
    }

    [Theory]
    [InlineData]
    [InlineData(1)]
    [InlineData(1, 2, 3, 4, 5, 6, 7, 8, 9, 10)]
    public void Left_overs_are_freed_on_a_disk_without_one_free_block(params int[] entries)
    {
        var disk = Scenario.KilledWhileCommitting(Scenario.DiskWith(entries));
        disk["/other"] = new byte[3 * SimulatedDisk.BlockBytes];
        disk.BlocksMax = disk.Blocks - 1;
        string state = Scenario.StateOf(disk);
        using var store = disk.Open();
        store.Compact();
        Assert.Equal(["other"], Scenario.Leftovers(disk));
        Assert.Equal(state, Scenario.StateOf(disk.AfterPowerCut(2)));
    }

    [Fact]
    public void A_writer_without_the_lock_starts_again_if_its_pages_were_freed_to_make_room()
    {
        var disk = Scenario.DiskWith(1);
        using ImageStore writer = disk.Open(), compactor = disk.Open();
        disk.HasLocks = false;
        disk.Before = (call, path) =>
        {
            if (call == "Flush" && path.Contains("pages-"))
            {
                (disk.Before, disk.HasLocks, disk.BlocksMax) = (null, true, disk.Blocks);
                var result = compactor.Compact().Single();
                Assert.True(result.BytesAfter < result.BytesBefore);
                disk.BlocksMax = long.MaxValue;
            }
        };
        writer.Add(2);
        Assert.Equal("2: 1 2; 1: 1", Scenario.StateOf(disk));
    }

    [Fact]
    public void Old_versions_can_be_dropped_from_a_disk_without_one_free_block()
    {
        var disk = Scenario.DiskWith(1, 2, 3, 4, 5, 6);
        long full = disk.BlocksMax = disk.Blocks;
        using var store = disk.Open();
        Assert.Equal(5, store.KeepNewest().VersionsDropped);
        Assert.InRange(disk.Blocks, 1, full / 2);
        Assert.Equal([1, 2, 3, 4, 5, 6], store.Entries());
    }
}
