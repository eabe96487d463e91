using System.Buffers.Binary;
using System.IO.Hashing;
using TileEngine.Reliability.Tests.Contract;
using TileEngine.Storage.Upkeep;
using TileEngine.Storage.Versions;

namespace TileEngine.Reliability.Tests.Simulation;

public sealed class DamageTests
{
    private static readonly (int Level, long X)[] Tiles = [(0, 0), (0, 1), (1, 0), (6, 0), (-1, 2)];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Damage_anywhere_gives_the_right_pixels_or_an_error_that_verify_foretold(bool compacted)
    {
        LongTests.SkipIf(!compacted);
        var sound = Sample(compacted);
        var expected = ReadAll(sound);
        var live = LivePages(sound);
        var (random, cases, unreadable) = (new Random(9), 0, 0);
        foreach (string file in sound.Files)
        {
            byte[] bytes = sound[file]!;
            var pages = live[file].ToList();
            var places = Enumerable.Range(0, Soak.Times(2)).Select(_ => random.Next(bytes.Length))
                .Concat(pages.Select(page => page.Offset + random.Next(page.Length)));
            foreach (int at in places)
            {
                byte[] flipped = [.. bytes];
                flipped[at] ^= (byte)(1 << random.Next(8));
                Check(file, $"a bit of byte {at} flipped", flipped, pages.Count == 0
                    || pages.Exists(page => at >= page.Offset && at < page.Offset + page.Length));
            }

            int length = random.Next(bytes.Length);
            Check(file, $"cut off at {length}", bytes[..length], pages.Count == 0
                || pages.Exists(page => page.Offset + page.Length > length));
            Check(file, "emptied", [], true);
            Check(file, "lost", null, pages.Count > 0);
        }

        Assert.InRange(unreadable, cases / 4, cases);
        Soak.Count("damaged stores", cases);

        void Check(string file, string how, byte[]? content, bool mustBeFound) => Soak.Case($"{file} {how}", () =>
        {
            var disk = sound.AfterKill();
            disk[file] = content;
            using var store = disk.Open();
            var damage = store.Verify().Single().Damage;
            Assert.All(damage, found => Assert.Equal(file, found.File));
            Assert.True(damage.Count > 0 || !mustBeFound, "verify found nothing");
            var actual = ReadAll(disk);
            foreach (var (read, result) in actual.Where(read => read.Value != expected[read.Key]))
            {
                Assert.StartsWith($"{file} is damaged", result);
                Assert.Contains(damage[0].Versions, range => read.Version >= range.First && read.Version <= range.Last);
                Assert.True(
                    read.Area.IsEmpty || damage[0].Areas.Any(hit =>
                        hit.Level >= read.Level && hit.Area.Intersects(read.Area.Coarser(-read.Level))),
                    $"{read} is not in the report");
            }

            // The report is no wider than the harm.
            var harmed = actual.Where(read => read.Value != expected[read.Key]).Select(read => read.Key.Version).ToHashSet();
            Assert.All(damage.SelectMany(found => found.Versions), range =>
                Assert.Superset(new HashSet<long> { range.First, range.Last }, harmed));
            (cases, unreadable) = (cases + 1, unreadable + Math.Sign(harmed.Count));
        });
    }

    [Fact]
    public void Verify_names_the_one_tile_that_a_bad_page_spoils()
    {
        var disk = Scenario.DiskWith(1, 3, 2);
        using var store = disk.Open();
        var page = store.Get(Ledger.Name, 2).Read(pyramid => pyramid.SlotAt(new(0, 1, 0))).Primary;
        string file = disk.Files.Single(path => path.EndsWith(page.Segment.Name, StringComparison.Ordinal));
        disk[file] = [.. disk[file]!.Select((value, at) => (byte)(at == page.Offset ? ~value : value))];
        var damage = Assert.Single(store.Verify(Ledger.Name).Single().Damage);
        Assert.Equal([new VersionRange(2, 3)], damage.Versions);
        Assert.Equal([new DamagedArea(new PixelRect(256, 0, 44, 12), 0)], damage.Areas);
    }

    [Theory]
    [InlineData("head-000000000003", null)]
    [InlineData("head-000000000003", new byte[] { 1 })]
    [InlineData(HeadCopy.Name, new byte[] { 1 })]
    public void A_head_and_its_copy_stand_in_for_each_other_until_a_compaction_replaces_them(string name, byte[]? content)
    {
        var disk = Scenario.DiskWith(1, 2, 3);
        string file = PathOf(disk, name);
        disk[file] = content;
        using var store = disk.Open();
        Assert.Equal([1, 2, 3], store.Entries());
        Assert.Equal(file, Assert.Single(store.Verify().Single().Damage).File);
        store.KeepNewest(3);
        store.AssertSound();
        Assert.Equal("3: 1 2 3; 2: 1 2; 1: 1", store.AllVersions());
    }

    [Fact]
    public void A_writer_that_never_saw_a_lost_head_does_not_bury_it()
    {
        var disk = Scenario.DiskWith(1);
        using ImageStore stale = disk.Open(), other = disk.Open();
        stale.Entries();
        other.Add(2);
        disk[PathOf(disk, "head-000000000002")] = null;
        Assert.Equal([1, 2, 3], stale.Add(3).Entries());
    }

    [Theory]
    [InlineData("-000000000003", new byte[] { 1 })]
    [InlineData("", null)]
    public void Without_its_newest_head_an_image_is_refused_and_nothing_of_it_is_deleted(string suffix, byte[]? content)
    {
        var disk = Scenario.DiskWith(1, 2, 3);
        var heads = disk.Files.Where(file => file.Contains("head-") && file.EndsWith(suffix, StringComparison.Ordinal));
        Array.ForEach([.. heads, PathOf(disk, HeadCopy.Name)], file => disk[file] = content);
        string[] files = disk.Files;
        using var store = disk.Open();
        foreach (var use in (Action[])[() => store.Entries(), () => store.Add(4), () => store.Compact(Ledger.Name)])
        {
            Assert.Matches(@"head-\d+ is damaged", Assert.Throws<TileEngineException>(use).Message);
        }

        Assert.NotEmpty(store.Verify().Single().Damage);
        Assert.Equal(files, disk.Files);
    }

    [Fact]
    public void Moving_the_newest_commit_aside_goes_back_to_the_one_before()
    {
        var disk = Scenario.DiskWith(1, 2, 3);
        disk[disk.Files.Single(file => file.Contains("pages-000000000002"))] = [];
        using var store = disk.Open();
        Assert.Throws<TileEngineException>(() => store.Revert(Ledger.Name, 2));
        Array.ForEach([PathOf(disk, "head-000000000003"), PathOf(disk, HeadCopy.Name)], file => disk[file] = null);
        store.AssertSound();
        Assert.Equal([1, 2, 4], store.Add(4).Entries());
    }

    [Fact]
    public void A_newer_format_is_refused_by_its_number_and_left_alone()
    {
        var disk = Scenario.DiskWith(1, 2);
        string file = PathOf(disk, "head-000000000002");
        byte[] head = [.. disk[file]!];
        head[8] = Head.FormatVersion + 1;
        BinaryPrimitives.WriteUInt64LittleEndian(head.AsSpan(^8), XxHash3.HashToUInt64(head.AsSpan(..^8)));
        disk[file] = head;
        string[] files = disk.Files;
        using var store = disk.Open();
        Action[] uses =
            [() => store.Entries(), () => store.Add(4), () => store.Compact(Ledger.Name), () => store.Verify(Ledger.Name)];
        foreach (var use in uses)
        {
            var error = Assert.Throws<TileEngineException>(use);
            Assert.Equal(FailureKind.NewerFormat, error.Kind);
            Assert.Contains($"format version {Head.FormatVersion + 1}", error.Message);
        }

        Assert.Equal(files, disk.Files);
    }

    [Fact]
    public void Damage_stops_a_compaction_and_a_backup_before_they_harm_anything()
    {
        var disk = Scenario.DiskWith(3);
        using ImageStore store = disk.Open(), backup = new(new Fuzz.Targets.Storage.MemoryBlobStore(new()), MemoryBudget.Default);
        store.BackUp(backup);
        var page = store.Add(1).Read(pyramid => pyramid.SlotAt(new(0, 0, 0))).Primary;
        string file = PathOf(disk, page.Segment.Name);
        disk[file] = [.. disk[file]!.Select((value, at) => (byte)(at == page.Offset ? ~value : value))];
        string[] files = disk.Files;
        Assert.StartsWith($"{file} is damaged", store.Compact(null, new CompactOptions { KeepVersions = 1 }).Single().Failure);
        Assert.StartsWith($"{file} is damaged", store.BackUp(backup).Single().Failure);
        Assert.Equal(files, disk.Files);
        Assert.Equal("1: 3", backup.AllVersions());
        backup.AssertSound();

        // The way out: go back to a sound version, and drop the rest.
        store.Revert(Ledger.Name, 1);
        store.KeepNewest();
        store.AssertSound();
    }

    [Fact]
    public void A_sector_that_cannot_be_read_is_reported_with_the_rest()
    {
        var disk = Scenario.DiskWith(1, 2);
        string file = disk.Files.First(path => path.Contains("pages-"));
        disk.Before = (call, path) => _ = call == "Read" && path == file ? throw new IOException("Input/output error") : call;
        using var store = disk.Open();
        Assert.Equal($"{file}: Input/output error", Assert.Single(store.Verify().Single().Damage).Message);
    }

    private static string PathOf(SimulatedDisk disk, string name) => disk.Files.Single(file => Path.GetFileName(file) == name);

    private static SimulatedDisk Sample(bool compacted)
    {
        var disk = Scenario.DiskWith(1, 3);
        using var store = disk.Open();
        store.Edit(Ledger.Name, "ink", editor =>
            editor.Paint(
                new Paint(Shape.Rectangle(new PixelRect(60, 0, 12, 2))) { Level = 2, Opacity = 0.5, Textures = [new("rock")] }));
        _ = compacted ? store.KeepNewest(2) : null;
        return disk;
    }

    private static ILookup<string, Storage.Pages.PageRef> LivePages(SimulatedDisk disk)
    {
        using var store = disk.Open();
        var log = store.Versions.Log(Ledger.Name);
        using var walk = new PageWalk(log, new JobContext());
        return walk.Versions(log.Latest(), 0).Select(visit => visit.Page)
            .ToLookup(page => log.Blobs.Describe(log.Pages.KeyOf(page.Segment)));
    }

    /// <summary>
    /// A hash or an error for some tiles and the properties of each version; the last is asked for as the newest.
    /// </summary>
    private static Dictionary<(long Version, int Level, PixelRect Area), string> ReadAll(SimulatedDisk disk)
    {
        using var store = disk.Open();
        var results = new Dictionary<(long, int, PixelRect), string>();
        for (long version = 1; version <= 3; version++)
        {
            results[(version, 0, default)] = Read(version, image => $"{image.Version} {image.Properties["entries"]}");
            foreach (var (level, x) in Tiles)
            {
                results[(version, level, PixelRect.OfTile(x, 0))] = Read(version, image =>
                {
                    using var tile = image.ReadRegion(level, PixelRect.OfTile(x, 0).Intersect(image.BoundsAt(level)));
                    return $"{XxHash3.HashToUInt64(tile.Bytes)}";
                });
            }
        }

        return results;

        string Read(long version, Func<ImageSnapshot, string> read)
        {
            try
            {
                return read(store.Get(Ledger.Name, version == 3 ? null : version));
            }
            catch (TileEngineException error)
            {
                return error.Message;
            }
        }
    }
}
