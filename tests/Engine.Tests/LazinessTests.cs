using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

/// <summary>What edits cost in bytes, and what survives beneath them.</summary>
public sealed class LazinessTests : IDisposable
{
    private readonly TestStore test = new();

    public void Dispose() => test.Dispose();

    [Fact]
    public void Coarse_edits_leave_fine_pages_alone()
    {
        using var photo = TestPictures.Photo(1500, 1100, seed: 1);
        var image = test.Ingest(photo);
        long budget = image.StoredBytes / 25;
        foreach (var op in Enum.GetValues<CompositeOp>())
        {
            long before = image.StoredBytes;
            image = test.Paint(new Paint(Rect(1, 1, 21, 15)) { Level = 6, Op = op, Color = [200, 100, 0], Opacity = 0.3 });
            Assert.InRange(image.StoredBytes - before, 1, budget);
        }

        Assert.InRange(test.Adjust(new Adjustment { Gain = [1.1], Offset = [-4] }).StoredBytes - image.StoredBytes, 1, budget);
    }

    [Theory]
    [InlineData(Basis.Haar, SampleType.UInt8, 0)]
    [InlineData(Basis.Haar, SampleType.Float32, 1)]
    [InlineData(Basis.Quadratic, SampleType.UInt16, -3)]
    public void A_gain_and_a_few_dabs_leave_a_compacted_image_about_as_large(Basis basis, SampleType type, int level)
    {
        using var photo = TestPictures.Photo(256, 256, seed: 1, bands: 3, type);
        double before = test.Ingest(photo, basis: basis).StoredBytes;
        test.Adjust(new Adjustment { Gain = [1.07] });
        foreach (int at in (int[])[9, 30, 70])
        {
            test.Paint(new Paint(Rect(at, at, 2, 2)) { Level = level, Color = [0], Opacity = 0.6 });
        }

        Assert.InRange(Compacted() / before, 1, 1.2);
    }

    [Fact]
    public void The_steps_of_one_version_leave_no_dead_pages()
    {
        using Raster photo = TestPictures.Photo(300, 200, seed: 1), logo = TestPictures.Photo(30, 20, seed: 2);
        long before = test.Ingest(photo).StoredBytes;
        long written = test.Store.Edit("image", "script", editor =>
        {
            editor.ExpectSteps();
            for (int step = 0; step < 10; step++)
            {
                editor.Paint(new Paint(Rect(25 * step, 9, 40, 40)) { Color = [step] });
                editor.Composite(new RasterSource(logo, 29 * step, 100));
            }
        }).StoredBytes - before;

        Assert.InRange(written - Compacted(), -2000, 2000);
    }

    [Fact]
    public void Flat_paint_on_a_huge_image_stores_next_to_nothing_and_stops_at_the_bounds()
    {
        const long Side = (1L << 36) + 12345;
        test.Store.Create("image", Side, Side);
        test.Paint(new Paint(Rect(0, 0, Side, Side)) { Color = [10, 20, 30] });
        using var dot = TestPictures.Photo(1, 1, seed: 2);
        var image = test.Ingest(dot, Side + 9, 0);

        using var edge = image.ReadRegion(0, new PixelRect(Side - 1, Side - 1, 2, 1));
        Assert.Equal((20, 1, 0), (edge.SampleAt(0, 0, 1), edge.CoverageAt(0, 0), edge.CoverageAt(1, 0)));
        Assert.InRange(image.StoredBytes, 1, 100_000);
    }

    [Theory]
    [InlineData(CompositeOp.Over)]
    [InlineData(CompositeOp.Erase)]
    public void Detail_hidden_by_opaque_paint_is_dropped(CompositeOp op)
    {
        using Raster ground = TestPictures.Photo(600, 600, seed: 3), patch = TestPictures.Photo(300, 300, seed: 4);
        test.Ingest(ground);
        Assert.Equal(-5, test.Ingest(patch, 3200, 3200, level: -5).FinestLevel);

        var image = test.Paint(new Paint(Rect(0, 0, 32, 32)) { Level = 3, Op = op, Color = [1, 2, 3] });

        using Raster map = image.ReadDetailMap(0, image.Bounds), rest = image.ReadRegion(0, new PixelRect(256, 0, 344, 600));
        Assert.Equal(0, image.FinestLevel);
        Assert.True(map.SampleAt(100, 100, 0) > 0, "level 0 still has a page under the paint");
        Assert.Equal((0, 1), (map.SampleAt(300, 100, 0), map.CoverageAt(300, 100)));
        Assert.Equal(ground.SampleAt(256, 9, 2), rest.SampleAt(0, 9, 2));
    }

    [Fact]
    public void The_detail_map_shows_the_finest_level_at_each_place()
    {
        using Raster coarse = TestPictures.Photo(512, 512, seed: 5), fine = TestPictures.Photo(256, 256, seed: 6);
        test.Ingest(coarse, level: 2);
        var image = test.Ingest(fine, 4096, 4096, level: -2);

        using var map = image.ReadDetailMap(2, image.BoundsAt(2));
        Assert.Equal((2, -2, 2), (map.SampleAt(10, 10, 0), map.SampleAt(260, 260, 0), map.SampleAt(400, 260, 0)));
    }

    [Theory]
    [InlineData(-30)]
    [InlineData(-45)]
    public void Detail_far_below_level_0_is_exact_and_takes_a_later_wash(int level)
    {
        using Raster ground = TestPictures.Photo(100, 100, seed: 7), speck = TestPictures.Photo(64, 64, seed: 8);
        var place = new PixelRect((50L << -level) - 20, (70L << -level) + 1000, 64, 64);
        long before = test.Ingest(ground).StoredBytes;
        var image = test.Ingest(speck, place.X, place.Y, level);
        using (Raster back = image.ReadRegion(level, place), around = image.ReadRegion(0, image.Bounds))
        {
            Assert.Equal((0, 0), (Difference(speck, back), Difference(ground, around)));
            Assert.InRange(image.StoredBytes - before, 1, 150_000);
        }

        var wash = new Paint(Rect(0, 0, 6, 6)) { Level = 4, Color = [100], Opacity = 0.5 };
        using var washed = test.Paint(wash).ReadReal(level, place);
        Assert.Equal(speck.Band().Select(value => (value / 2) + 50), washed.Band(), (a, b) => Math.Abs(a - b) < 0.01);
    }

    [Fact]
    public void Powers_of_ten_keeps_its_finest_detail_under_smog_painted_at_its_coarsest()
    {
        const int Side = 200;
        test.Store.Create("image", Side, Side);
        for (int power = 0; power < 6; power++)
        {
            using var picture = TestPictures.Photo(Side, Side, seed: power);
            var region = ImageRegion.Whole(test.Ingest(picture, name: $"picture {power}"));
            long corner = (Side * (long)Math.Pow(10, power) / 2) - (Side / 2);
            double level = -power * Math.Log2(10);
            test.Store.Edit("image", "nest", editor => editor.CompositeRegion(region, corner, corner, level));
        }

        double finest = -5 * Math.Log2(10);
        var centre = new PixelRect((Side * 50_000) - 90, (Side * 50_000) - 90, 180, 180);
        using var innermost = TestPictures.Photo(Side, Side, seed: 5);
        using var clear = test.Store.Get("image").ReadReal(finest, centre);
        var smog = new Paint(Shape.Stroke([new(100, 100)], 80, softness: 0.3)) { Color = [150], Opacity = 0.4 };
        using var smoggy = test.Paint(smog).ReadReal(finest, centre);

        double[] original = [.. innermost.Band().Where((_, i) => i % Side is >= 10 and < 190 && i / Side is >= 10 and < 190)];
        Assert.InRange(original.Zip(clear.Band(), (a, b) => a - b).ToArray().Deviation(), 0, original.Deviation() / 10);
        Assert.Equal(clear.Band().Select(value => (0.6 * value) + 60), smoggy.Band(), (a, b) => Math.Abs(a - b) < 0.05);
    }

    private long Compacted()
    {
        test.Store.Compact("image", new CompactOptions { KeepVersions = 1 });
        return test.Store.Get("image").StoredBytes;
    }
}
