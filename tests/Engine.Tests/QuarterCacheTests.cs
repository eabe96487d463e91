using System.Collections.Concurrent;
using TileEngine.Canvas.Reading;
using TileEngine.Canvas.Tree;
using TileEngine.Storage.Blobs;

namespace TileEngine.Engine.Tests;

public sealed class QuarterCacheTests : IDisposable
{
    private readonly TestStore test = new();

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData(1, 3, SampleType.UInt8)]
    [InlineData(2, 1, SampleType.UInt16)]
    [InlineData(3, 1, SampleType.Int16)]
    [InlineData(4, 1, SampleType.Int8)]
    [InlineData(5, 1, SampleType.UInt8, 85)]
    [InlineData(6, 1, SampleType.UInt16, 85)]
    public void Tiles_built_on_cached_quarters_are_the_same_through_edits_of_every_kind(
        int seed, int bands, SampleType type, int? quality = null)
    {
        LongTests.SkipIf(type == SampleType.Int8);
        var random = new Random(seed);
        var overflow = new CountingOverflow();
        using var forgetful = new ImageStore(new FolderBlobStore(test.Path, LocalFileSystem.Instance), new MemoryBudget(1024));
        forgetful.Cache.Overflow = overflow;
        using var pixels = TestPictures.Photo(1100, 600, seed, bands, type).WithCoverage((x, y) => x + y < 200 ? 0 : 1);
        test.Ingest(pixels, -512, 0, quality: quality);
        CompareTiles();

        // The edits stay in the west, so the parent of the four eastern tiles still has nothing pending.
        foreach (var op in Enum.GetValues<CompositeOp>())
        {
            int level = random.Next(-1, 2);
            var shape = Shape.Rectangle(new PixelRect(random.Next(-500, -200), random.Next(400), 150, 150).Coarser(level));
            TextureWeight[] textures = op == CompositeOp.Over ? [new("rock")] : [];
            test.Paint(new Paint(shape) { Level = level, Op = op, Opacity = 0.5, Textures = textures });
            CompareTiles();
        }

        void CompareTiles()
        {
            var (image, hitsBefore) = (forgetful.Get("image"), overflow.Hits);
            var places = image.Bounds.Tiles().Cells().ToArray();
            random.Shuffle(places);
            using var whole = test.Store.Get("image").ReadRegion(0, image.Bounds.Tiles().Coarser(-8).Inflate(1));
            foreach (var (x, y) in places)
            {
                using var got = image.ReadTile(0, x, y);
                using var wanted = Raster.Transparent(256, 256, bands, type);
                wanted.Paste(whole, -513 - (256 * x), -1 - (256 * y));
                Assert.Equal(0, Pixels.Difference(wanted, got));
            }

            Assert.InRange(overflow.Hits - hitsBefore, 3, int.MaxValue);
        }
    }

    [Theory]
    [InlineData(SampleType.UInt8, null)]
    [InlineData(SampleType.UInt16, 85)]
    [InlineData(SampleType.Float32, null)]
    public void Quarters_under_maps_give_every_bit_of_whole_parents(SampleType type, int? quality)
    {
        using var pixels = TestPictures.Photo(2100, 300, 7, 2, type).WithCoverage((x, y) => (x % 300) + y < 200 ? 0 : 1);
        test.Ingest(pixels, quality: quality);
        test.Adjust(new Adjustment { Gain = [1.1, 0.93], Offset = [5.3] });
        test.Paint(new Paint(Shape.Stroke([new(3, 9), new(70, 4)], 6, 1)) { Level = 4, Opacity = 0.7 });
        test.Paint(new Paint(Pixels.Rect(40, 0, 50, 11)) { Level = 4, Op = CompositeOp.Under, Opacity = 0.3 });
        var (image, whole) = (test.Store.Get("image"), new NodeCache(1 << 30));
        var settings = new ReadSettings { Type = SampleType.Float64 };
        foreach (var (x, y) in image.Bounds.Tiles().Cells())
        {
            using var wanted = image.Read(pyramid => FromWholeParents(pyramid with { Cache = whole }, new TileAddress(0, x, y)));
            using var got = image.ReadTile(0, x, y, settings);
            Assert.True(wanted.Bytes.SequenceEqual(got.Bytes) && wanted.Coverage.SequenceEqual(got.Coverage), $"tile {x},{y}");
        }

        // Asked for from the top down, every node is cached whole before its child needs it.
        static Raster FromWholeParents(Pyramid pyramid, TileAddress tile)
        {
            for (int level = pyramid.Shape.Top; level > 0; level--)
            {
                pyramid.NodeAt(new TileAddress(level, tile.X >> level, tile.Y >> level));
            }

            return Surface.Read(pyramid, 0, tile.Pixels).ToRaster(SampleType.Float64, [0, 1]);
        }
    }

    [Fact]
    public void The_quarters_of_an_adjusted_image_take_under_two_bytes_a_sample()
    {
        var overflow = new CountingOverflow();
        using var forgetful = new ImageStore(new FolderBlobStore(test.Path, LocalFileSystem.Instance), new MemoryBudget(1024));
        forgetful.Cache.Overflow = overflow;
        using var pixels = TestPictures.Photo(2048, 1024, 1, 1);
        test.Ingest(pixels);
        test.Adjust(new Adjustment { Gain = [1.1], Offset = [5.3] });
        forgetful.Get("image").ReadTile(0, 2, 1).Dispose();
        Assert.InRange(overflow.SizeOf(new NodeKey(forgetful.Get("image").Id, 0, new TileAddress(0, 2, 1))), 1, 2 * 128 * 128);
    }

    [Fact]
    public void Windows_that_threads_cut_from_a_few_cached_tiles_match_the_source()
    {
        using var small = new TestStore(MemoryBudget.MinimumBytes);
        using var pixels = TestPictures.Photo(1500, 1100, 3, 2);
        var image = small.Ingest(pixels);
        Parallel.For(0, 200, seed =>
        {
            var random = new Random(seed);
            var area = new PixelRect(random.Next(1200), random.Next(800), random.Next(1, 300), random.Next(1, 300));
            using var got = image.ReadRegion(0, area);
            using var wanted = new Raster(got.Width, got.Height, 2, SampleType.UInt8);
            wanted.Paste(pixels, -area.X, -area.Y);
            Assert.True(wanted.Bytes.SequenceEqual(got.Bytes) && got.Coverage.IsEmpty);
        });
    }

    private sealed class CountingOverflow : ICacheOverflow
    {
        private readonly ConcurrentDictionary<UInt128, byte[]> entries = [];

        public int Hits { get; private set; }

        public byte[]? Find(UInt128 key)
        {
            Hits += entries.ContainsKey(key) ? 1 : 0;
            return entries.GetValueOrDefault(key);
        }

        public int SizeOf(NodeKey child) => entries[child.Hash()].Length;

        public void Offer(UInt128 key, byte[] bytes) => entries[key] = bytes;
    }
}
