using System.Collections.Concurrent;
using TileEngine.Canvas;
using TileEngine.Storage.Blobs;

namespace TileEngine.Reliability.Tests.Contract;

/// <summary>
/// What the engine needs of any kind of storage. Derive a class for each kind; other projects link this folder.
/// </summary>
public abstract class BlobStoreContract
{
    /// <summary>Whether every call is a request to another process.</summary>
    private protected virtual bool IsSlow => false;

    /// <summary>A new client of one store, as another process would have. The store starts empty for each test.</summary>
    private protected abstract IBlobStore Open();

    [Fact]
    public void A_blob_is_readable_by_its_writer_at_once_and_by_others_when_complete()
    {
        using IBlobStore blobs = Open(), other = Open();
        byte[] content = new byte[300_000], part = new byte[1000];
        new Random(1).NextBytes(content);
        using (var writer = blobs.Create("a/b/blob"))
        {
            foreach (int start in (int[])[0, 100_000, 200_000])
            {
                writer.Append(content.AsSpan(start, 100_000));
                Assert.Equal(1000, blobs.Read("a/b/blob", start + 99_000, part));
                Assert.Equal(content[(start + 99_000)..(start + 100_000)], part);
            }

            writer.Complete();
        }

        Assert.Equal(1000, other.Read("a/b/blob", 99_500, part));
        Assert.Equal(content[99_500..100_500], part);
        Assert.Equal(10, other.Read("a/b/blob", 299_990, part));
        Assert.Equal(0, other.Read("a/b/blob", 300_000, part));
        Assert.Equal(0, other.Read("a/b/blob", 400_000, part));
    }

    [Fact]
    public void What_is_missing_is_no_error()
    {
        using var blobs = Open();
        Assert.Equal(-1, blobs.Read("a/none", 0, new byte[1]));
        Assert.False(blobs.Exists("a/none"));
        Assert.Empty(blobs.List("a", ""));
        Assert.Empty(blobs.ListKeys("a", ""));
        Assert.Empty(blobs.ListFolders("a"));
        blobs.Delete("a/none");
    }

    [Fact]
    public void Of_many_who_publish_one_key_exactly_one_wins()
    {
        using var blobs = Open();
        for (int round = 0; round < 5; round++)
        {
            var winners = new ConcurrentBag<int>();
            Workers.ForEach(Enumerable.Range(0, 6), 6, writer =>
            {
                using var own = Open();
                if (own.TryPublish($"a/{round}", [(byte)writer]))
                {
                    winners.Add(writer);
                }
            }, default);
            Assert.Equal([(byte)Assert.Single(winners)], ReadWhole(blobs, $"a/{round}"));
        }

        Assert.Equal(5, blobs.List("a", "").Count);
    }

    [Fact]
    public void A_key_that_is_deleted_and_published_again_is_read_afresh()
    {
        using IBlobStore blobs = Open(), other = Open();
        Assert.True(other.TryPublish("a/head-1", [1]));
        Assert.Equal([1], ReadWhole(blobs, "a/head-1"));
        other.Delete("a/head-1");
        Assert.False(blobs.Exists("a/head-1"));
        Assert.Equal(-1, blobs.Read("a/head-1", 0, new byte[16]));
        Assert.True(other.TryPublish("a/head-1", [2, 3]));
        Assert.Equal([2, 3], ReadWhole(blobs, "a/head-1"));
    }

    [Fact]
    public void A_listing_has_one_folder_and_one_prefix()
    {
        using var blobs = Open();
        foreach (string key in (string[])["i/a/x-1", "i/a/x-22", "i/a/y-1", "i/a/x-deeper/x-3", "i/ab/x-4", "i/%41%20b/x-5"])
        {
            Assert.True(blobs.TryPublish(key, new byte[key.Length]));
        }

        var listed = blobs.List("i/a", "x-").Select(blob => (blob.Key, blob.Length));
        Assert.Equal([("i/a/x-1", 7L), ("i/a/x-22", 8L)], listed.Order());
        Assert.Equal(["i/a/x-1", "i/a/x-22", "i/a/y-1"], blobs.ListKeys("i/a", "").Order());
        Assert.Equal(["i/%41%20b/x-5"], blobs.ListKeys("i/%41%20b", ""));
        Assert.Equal(["%41%20b", "a", "ab"], blobs.ListFolders("i").Order(StringComparer.Ordinal));
        Assert.All(blobs.List("i/a", ""), blob => Assert.InRange((DateTimeOffset.UtcNow - blob.Modified).TotalMinutes, -10, 10));
    }

    [Fact]
    public void A_listing_can_start_after_any_name_and_a_batch_deletes_only_its_keys()
    {
        using var blobs = Open();
        string[] keys = [.. Enumerable.Range(1, 4).Select(number => $"i/%41/x-{number}")];
        Array.ForEach([.. keys, "i/%41/y-1"], key => blobs.TryPublish(key, [1]));
        Assert.Equal(keys[1..], blobs.ListKeysAfter("i/%41", "x-", "x-1"));
        Assert.Equal(keys[..2], blobs.ListKeysAfter("i/%41", "x-", "x-0", countMax: 2));
        blobs.DeleteAll([.. keys[1..], "i/%41/none"]);
        Assert.Equal([keys[0], "i/%41/y-1"], blobs.ListKeysAfter("i/%41", "", ""));
    }

    [Fact]
    public void A_replacement_shows_only_once_it_is_complete()
    {
        using var blobs = Open();
        Assert.True(blobs.TryPublish("a/copy", [1]));
        using var writer = blobs.Replace("a/copy");
        writer.Append([2, 3]);
        Assert.Equal([1], ReadWhole(blobs, "a/copy"));
        writer.CompleteLazily();
        Assert.Equal([2, 3], ReadWhole(blobs, "a/copy"));
    }

    [Fact]
    public void A_snapshot_follows_its_pages_through_a_compaction_and_says_when_they_are_gone()
    {
        using ImageStore writer = OpenStore(), reader = OpenStore();
        Array.ForEach([1, 2, 3], entry => writer.Add(entry));
        ImageSnapshot dropped = reader.Get(Ledger.Name, 1), kept = reader.Get(Ledger.Name, 2);
        writer.KeepNewest(2);
        Assert.Equal([1, 2, 3], reader.Entries());
        Assert.Equal([1, 2], kept.Entries());
        Assert.Equal(FailureKind.NotFound, Assert.Throws<TileEngineException>(dropped.Entries).Kind);
        var deleted = reader.Get(Ledger.Name, 2);
        writer.Delete(Ledger.Name);
        writer.Add(4);
        Assert.Equal([4], reader.Entries());
        Assert.Equal(FailureKind.NotFound, Assert.Throws<TileEngineException>(deleted.Entries).Kind);
    }

    [Fact]
    public void Writers_readers_and_compactions_at_once_lose_nothing()
    {
        LongTests.SkipIf(IsSlow);
        const int Writers = 3, Each = 8;
        using var store = OpenStore();
        store.Add(0);
        int writing = Writers;
        Workers.ForEach(Enumerable.Range(0, Writers + 3), Writers + 3, role =>
        {
            using var own = OpenStore();
            try
            {
                for (int i = 1; role < Writers ? i <= Each : Volatile.Read(ref writing) > 0; i++)
                {
                    Act(own, role, (role * Each) + i);
                }
            }
            finally
            {
                Interlocked.Add(ref writing, role < Writers ? -1 : 0);
            }
        }, default);

        Assert.Equal(Enumerable.Range(0, (Writers * Each) + 1), store.Entries().Order());
        store.AssertSound();

        static void Act(ImageStore store, int role, int entry)
        {
            try
            {
                Thread.Sleep(role < Writers ? 0 : 20);
                _ = role < Writers ? store.Add(entry) : role == Writers ? store.Entries()
                    : (object)store.Compact(Ledger.Name, new CompactOptions { KeepVersions = 12 });
            }
            catch (TileEngineException error) when (error.Kind is FailureKind.Conflict or FailureKind.NotFound)
            {
                // A clear refusal is allowed, and so is a reader's outliving its version.
                if (role < Writers && !store.Entries().Contains(entry))
                {
                    Act(store, role, entry);
                }
            }
        }
    }

    private static byte[] ReadWhole(IBlobStore blobs, string key)
    {
        byte[] buffer = new byte[64];
        return buffer[..blobs.Read(key, 0, buffer)];
    }

    private ImageStore OpenStore() => new(Open(), MemoryBudget.Default);
}
