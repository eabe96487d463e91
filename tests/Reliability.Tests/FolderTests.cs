using TileEngine.Reliability.Tests.Contract;
using TileEngine.Storage.Blobs;

namespace TileEngine.Reliability.Tests;

public sealed class FolderTests : IDisposable
{
    private readonly TempFolder folder = new();

    [Fact]
    public void An_idle_reader_lets_go_of_the_files_that_a_compaction_deleted()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "needs /proc");
        var clock = new ManualClock();
        var blobs = new FolderBlobStore(folder.Path, LocalFileSystem.Instance, clock);
        using var reader = new ImageStore(blobs, MemoryBudget.Default);
        using (var writer = ImageStore.Open(folder.Path))
        {
            Array.ForEach([1, 2], entry => writer.Add(entry));
            reader.Entries();
            writer.KeepNewest();
        }

        Assert.Contains(Directory.GetFiles("/proc/self/fd"), IsDeletedSegment);
        clock.Advance(TimeSpan.FromSeconds(5));
        Assert.DoesNotContain(Directory.GetFiles("/proc/self/fd"), IsDeletedSegment);

        bool IsDeletedSegment(string link) =>
            new FileInfo(link).LinkTarget is { } target && target.Contains(folder.Path) && target.Contains("(deleted)");
    }

    [Theory]
    [InlineData("con", "%63on")]
    [InlineData("nul", "%6eul")]
    [InlineData("lpt1", "%6cpt1")]
    [InlineData("cone", "cone")]
    public void No_folder_is_named_like_a_device_of_windows_but_the_first_release_s_still_open(string name, string folderName)
    {
        using (var store = ImageStore.Open(folder.Path))
        {
            store.Create(name, 8, 8);
            Assert.Equal([name], store.List());
        }

        Assert.Equal([folder[Path.Combine("images", folderName)]], Directory.GetDirectories(folder["images"]));
        Assert.SkipWhen(OperatingSystem.IsWindows(), "the old name cannot be made here");
        Directory.Move(folder[$"images/{folderName}"], folder["moving"]);
        Directory.Move(folder["moving"], folder[$"images/{name}"]);
        using var old = ImageStore.Open(folder.Path);
        Assert.Equal(2, old.Revert(name, 1).Version);
        Assert.Equal([name], old.List());
    }

    public void Dispose() => folder.Dispose();
}
