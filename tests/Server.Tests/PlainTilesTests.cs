using Microsoft.Extensions.Logging.Abstractions;
using TileEngine.Canvas;
using TileEngine.Serving;
using TileEngine.Serving.Caching;

namespace TileEngine.Server.Tests;

public sealed class PlainTilesTests(SharedServer server)
{
    [Theory]
    [InlineData(1, 3)]
    [InlineData(2, 1)]
    public void The_short_cut_gives_what_the_engine_gives_through_edits_of_every_kind(int seed, int bands)
    {
        var random = new Random(seed);
        using var disk = new DiskCache(() => new ScratchFile(), 16 << 20, new ServerMetrics(), NullLogger.Instance);
        var tiles = new PlainTiles(new ByteCache(new ServerSettings { Store = "", Memory = new(4 << 20) }, disk));
        using var pixels = TestPictures.Photo(1400, 1100, seed, bands).WithCoverage((x, y) => x + y < 300 ? 0 : 1);
        var image = server.Add($"plain-{seed}", pixels, left: -256, top: 0);
        Assert.InRange(Compare(), 10, 30);
        for (int edit = 0; edit < 5; edit++)
        {
            int level = random.Next(-1, 3);
            var shape = Shape.Rectangle(new PixelRect(random.Next(1000), random.Next(1000), 200, 200).Coarser(level));
            image = server.Store.Edit(image.Name, "edit", edit == 4
                ? editor => editor.Adjust(new() { Gain = [2] })
                : editor => editor.Paint(new(
                    shape)
                { Level = level, Op = (CompositeOp)edit, Opacity = 0.5, Textures = edit == 0 ? [new("rock")] : [] }));
            Compare();
        }

        int Compare()
        {
            var places = Enumerable.Range(0, 3)
                .SelectMany(level => image.BoundsAt(level).Tiles().Cells().Select(tile => (level, tile.X, tile.Y))).ToArray();
            random.Shuffle(places);
            int taken = 0;
            foreach (var (level, x, y) in places)
            {
                using var quick = tiles.TryRead(image, level, PixelRect.OfTile(x, y));
                using var wanted = quick is null ? null : image.ReadTile(level, x, y);
                taken += quick is null ? 0 : 1;
                Assert.True(quick is null
                    || (quick.Bytes.SequenceEqual(wanted!.Bytes) && quick.EnsureCoverage().SequenceEqual(wanted.EnsureCoverage())),
                    $"tile {level}/{x}/{y} of version {image.Version} differs");
            }

            return taken;
        }
    }
}
