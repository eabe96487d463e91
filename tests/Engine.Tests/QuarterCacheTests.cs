using System.Collections.Concurrent;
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

    private sealed class CountingOverflow : ICacheOverflow
    {
        private readonly ConcurrentDictionary<UInt128, byte[]> entries = [];

        public int Hits { get; private set; }

        public byte[]? Find(UInt128 key)
        {
            Hits += entries.ContainsKey(key) ? 1 : 0;
            return entries.GetValueOrDefault(key);
        }

        public void Offer(UInt128 key, byte[] bytes) => entries[key] = bytes;
    }
}
