using TileEngine.Fuzz.Targets.Storage;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Upkeep;

namespace TileEngine.Reliability.Tests;

public sealed class PageTreeTests : IDisposable
{
    private readonly MemoryBlobStore blobs = new(new());
    private readonly PageReader pages;
    private readonly SegmentWriter segments;

    public PageTreeTests() => (pages, segments) = (new(blobs, "tree", new(1 << 20)), new(blobs, "tree", 0));

    [Theory]
    [InlineData(1, 4)]
    [InlineData(2, 7)]
    [InlineData(3, 20)]
    [InlineData(4, 61)]
    [InlineData(5, 64)]
    public void Every_version_of_a_tree_equals_a_dictionary(int seed, int addressBits)
    {
        var random = new Random(seed);
        var (model, root) = (new Dictionary<(long X, long Y), Slot>(), default(PageRef));
        var versions = new List<(PageRef Root, Dictionary<(long X, long Y), Slot> Model)>();
        for (int version = 0; version < 5; version++)
        {
            var editor = new PageTreeEditor(pages, segments, root);
            for (int left = random.Next(300); left > 0; left--)
            {
                var cell = random.Next(3) == 0 && model.Count > 0
                    ? model.Keys.ElementAt(random.Next(model.Count))
                    : (X: Address(), Y: Address());
                var area = new PixelRect(cell.X >> 4, cell.Y >> 4, 1, 1).Coarser(-4)
                    .Inflate(1L << random.Next(Math.Min(addressBits, 60) - 2));
                if (random.Next(40) == 0 && area.IsAddressable)
                {
                    editor.Clear(area);
                    model = model.Where(pair =>
                        pair.Key.X < area.X || pair.Key.X >= area.Right || pair.Key.Y < area.Y || pair.Key.Y >= area.Bottom)
                        .ToDictionary();
                }
                else
                {
                    editor.Set(cell.X, cell.Y, model[cell] = new Slot(default, default, random.Next(6)));
                }
            }

            versions.Add((root = editor.Save(), new(model)));
        }

        foreach (var (versionRoot, expected) in versions)
        {
            Assert.Equal(
                expected.Where(pair => !pair.Value.IsEmpty).Select(pair => (pair.Key, pair.Value.Tag)).Order(),
                pages.Elements(versionRoot).Select(entry => ((entry.X, entry.Y), entry.Slot.Tag)).Order());
            foreach (var (x, y) in expected.Keys.Concat(model.Keys).Concat(expected.Keys.Select(cell => (X: cell.X + 1, cell.Y))))
            {
                Assert.Equal(expected.GetValueOrDefault((x, y)), pages.Find(versionRoot, x, y));
            }
        }

        long Address() => addressBits == 64 && random.Next(8) == 0
            ? (random.Next(2) == 0 ? long.MinValue : long.MaxValue) ^ (long)random.Next(3)
            : random.NextInt64(long.MinValue, long.MaxValue)
                >> (64 - (random.Next(2) == 0 ? addressBits : random.Next(1, addressBits)));
    }

    [Fact]
    public void A_change_copies_one_path_and_no_change_copies_nothing()
    {
        var editor = new PageTreeEditor(pages, segments, default);
        foreach (var (x, y) in new PixelRect(-100, 1L << 50, 200, 200).Cells())
        {
            editor.Set(x, y, new Slot(default, default, 1));
        }

        var root = editor.Save();
        long whole = segments.BytesWritten;
        editor = new PageTreeEditor(pages, segments, root);
        editor.Set(5, 1L << 50, new Slot(default, default, 1));
        Assert.Equal((root, whole), (editor.Save(), segments.BytesWritten));
        editor.Set(5, 1L << 50, new Slot(default, default, 2));
        Assert.Equal(2, pages.ReadIndex(editor.Save()).Depth);
        Assert.InRange(segments.BytesWritten - whole, 1, whole / 50);
    }

    [Fact]
    public void An_index_page_that_is_used_in_two_places_is_refused()
    {
        // Twenty such levels would make a walk of 2^20 pages out of 21.
        var child = new IndexPage(0, [new IndexEntry(0, 0, new Slot(default, default, 1))]).AppendTo(segments);
        var root = new IndexPage(1, [new IndexEntry(0, 0, new Slot(child)), new IndexEntry(1, 0, new Slot(child))])
            .AppendTo(segments);
        Assert.Equal(FailureKind.Damaged, Assert.Throws<TileEngineException>(() => pages.Elements(root).Count()).Kind);
    }

    [Fact]
    public void A_page_map_that_spills_equals_a_dictionary()
    {
        using var map = new PageMap<long>(4096, null);
        var (model, random) = (new Dictionary<PageRef, long>(), new Random(1));
        for (int i = 0; i < 5000; i++)
        {
            var page = new PageRef(new SegmentId(random.Next(2), (ulong)random.Next(3)), random.Next(500), 1, 7);
            Assert.Equal((model.TryGetValue(page, out long expected), expected), (map.TryGet(page, out long actual), actual));
            Assert.Equal(model.TryAdd(page, i), map.TryAdd(page, i));
        }
    }

    public void Dispose()
    {
        segments.Dispose();
        blobs.Dispose();
    }
}
