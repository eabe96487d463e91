using TileEngine.Reliability.Tests.Contract;
using TileEngine.Storage.Versions;

namespace TileEngine.Reliability.Tests;

public sealed class BackupTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly ImageStore store;
    private readonly ImageStore backup;

    public BackupTests() => (store, backup) = (ImageStore.Open(folder["store"]), ImageStore.Open(folder["backup"]));

    [Fact]
    public void A_later_backup_copies_only_what_is_new_and_follows_compactions()
    {
        long first = store.Add(1).StoredBytes;
        Assert.Equal(new BackupResult(Ledger.Name, 1, first), store.BackUp(backup).Single());
        Assert.Equal(0, store.BackUp(backup).Single().BytesCopied);
        Assert.Equal(store.Add(2).StoredBytes - first, store.BackUp(backup).Single().BytesCopied);
        Assert.Equal("2: 1 2; 1: 1", backup.AllVersions());
        store.Add(3);
        store.KeepNewest();
        store.BackUp(backup);
        Assert.Equal("3: 1 2 3", backup.AllVersions());
        Assert.Equal(3, Directory.GetFiles(folder["backup"], "*", SearchOption.AllDirectories).Length);
        backup.AssertSound();
        Assert.Equal([1, 2, 3, 4], backup.Add(4).Entries());
    }

    [Fact]
    public void A_backup_is_never_overwritten_by_another_history()
    {
        store.Add(1);
        store.BackUp(backup);
        backup.Add(2);
        store.Add(3);
        Assert.Contains("changes of its own", store.BackUp(backup).Single().Failure);
        store.Delete(Ledger.Name);
        Assert.Empty(store.BackUp(backup));
        Array.ForEach([4, 5, 6], entry => store.Add(entry));
        Assert.Contains("another image", store.BackUp(backup).Single().Failure);
        Assert.Equal([1, 2], backup.Entries());
        backup.Delete(Ledger.Name);
        store.BackUp(backup);
        Assert.Equal([4, 5, 6], backup.Entries());
        Assert.Throws<TileEngineException>(() => store.BackUp(store));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Changes_of_the_backup_s_own_are_recognised_however_both_were_compacted(bool hasOwn)
    {
        store.Add(1);
        store.BackUp(backup);
        _ = hasOwn ? backup.Add(2) : null;
        backup.KeepNewest();
        Array.ForEach([3, 4, 5], entry =>
        {
            store.Add(entry);
            store.KeepNewest();
        });
        Assert.Equal(hasOwn, store.BackUp(backup).Single().Failure is not null);
        Assert.Equal(hasOwn ? [1, 2] : [1, 3, 4, 5], backup.Entries());
    }

    [Theory]
    [InlineData(0, true)]
    [InlineData(1, true)]
    [InlineData(1, false)]
    public void A_backup_copies_again_a_segment_that_was_lost_or_cut_off(int number, bool isLost)
    {
        Array.ForEach([1, 2], entry => store.Add(entry));
        store.BackUp(backup);
        string segment = Directory.GetFiles(folder["backup/images/ledger"], "pages-*").Order().ElementAt(number);
        long length = new FileInfo(segment).Length;
        File.Delete(segment);
        if (!isLost)
        {
            File.WriteAllBytes(segment, [1, 2, 3]);
        }

        Assert.Equal(length, store.BackUp(backup).Single().BytesCopied);
        backup.AssertSound();
    }

    [Fact]
    public void The_first_release_s_requests_and_backups_are_still_recognised()
    {
        var once = new EditOptions { RequestId = "once" };
        store.Add(1, once);
        store.BackUp(backup);
        Array.ForEach([2, 3], entry => store.Add(entry));
        CutHeadsToFirstFormat();
        Assert.Equal(1, store.Add(1, once).Version);

        store.KeepNewest();
        Assert.Equal([1, 2, 3], store.Add(1, once).Entries());
        CutHeadsToFirstFormat();
        Assert.Null(store.BackUp(backup).Single().Failure);

        backup.Add(4);
        Array.ForEach([5, 6], entry => store.Add(entry));
        store.KeepNewest();
        CutHeadsToFirstFormat();
        Assert.Contains("changes of its own", store.BackUp(backup).Single().Failure);
    }

    public void Dispose()
    {
        store.Dispose();
        backup.Dispose();
        folder.Dispose();
    }

    private void CutHeadsToFirstFormat()
    {
        Array.ForEach(Directory.GetFiles(folder.Path, HeadCopy.Name, SearchOption.AllDirectories), File.Delete);
        foreach (string path in Directory.GetFiles(folder.Path, "head-*", SearchOption.AllDirectories))
        {
            File.WriteAllBytes(path, FirstFormat.Head(File.ReadAllBytes(path)));
        }
    }
}
