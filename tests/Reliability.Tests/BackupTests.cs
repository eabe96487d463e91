using TileEngine.Reliability.Tests.Contract;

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

    public void Dispose()
    {
        store.Dispose();
        backup.Dispose();
        folder.Dispose();
    }
}
