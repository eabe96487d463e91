namespace TileEngine.Engine.Tests;

/// <summary>Loss never compounds: a lossy image changes only where it is touched, and paint on it is exact.</summary>
public sealed class LossyEditTests : IDisposable
{
    private const int Quality = 80;
    private readonly TestStore test = new();

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData(1, 3, SampleType.UInt8)]
    [InlineData(2, 4, SampleType.UInt16)]
    public void Scenes_and_erasures_leave_every_other_pixel_as_it_was(int seed, int bands, SampleType type)
    {
        var random = new Random(seed);
        using var first = TestPictures.Photo(420, 300, seed, bands, type);
        var image = test.Ingest(first, -150, -40, quality: Quality);
        var watched = new PixelRect(-200, -80, 520, 400);
        for (int round = 0; round < 9; round++)
        {
            int level = round % 4 == 3 ? random.Next(-1, 3) : 0;
            var op = round % 3 == 2 ? (CompositeOp)random.Next(4) : CompositeOp.Over;
            using var scene = TestPictures.Photo(random.Next(5, 60), random.Next(5, 60), round, bands, type)
                .WithCoverage((x, y) => Math.Clamp((x + y - 4) / 4.0, 0, 1));

            // One scene lies far away, which raises the top.
            var area = new PixelRect(random.Next(-190, 280), random.Next(-70, 280), 1, 1).Coarser(level);
            area = new PixelRect(round == 5 ? 2000 : area.X, area.Y, scene.Width, scene.Height);
            var next = test.Ingest(scene, area.X, area.Y, level, op);
            foreach (int shown in (int[])[0, 2])
            {
                AssertSameOutside(image, next, shown, watched.Coarser(shown), area.Coarser(shown - level), round < 3 ? 0 : 1e-4);
            }

            image = next;
        }
    }

    [Fact]
    public void A_scene_that_comes_and_goes_leaves_the_image_the_same_and_no_larger()
    {
        using Raster ground = TestPictures.Photo(500, 400, 1), scene = TestPictures.Photo(151, 133, 2);
        var image = test.Ingest(ground, quality: Quality);
        var (bytes, area) = (new List<long>(), new PixelRect(201, 177, 151, 133));
        for (int round = 0; round < 4; round++)
        {
            test.Ingest(scene, area.X, area.Y, op: CompositeOp.Erase);
            test.Ingest(scene, area.X, area.Y);
            bytes.Add(LiveBytes());
        }

        var last = test.Store.Get("image");
        using var laid = last.ReadRegion(0, area);
        using var again = new TestStore();
        AssertSameOutside(again.Ingest(ground, quality: Quality), last, 0, image.Bounds, area, 0);
        Assert.InRange(Pixels.RootMeanSquare(scene, laid), 1, 6.2);
        Assert.InRange(bytes[0], 1, 1.1 * image.StoredBytes);
        Assert.InRange(bytes[^1], 1, bytes[0] + 500);
    }

    [Fact]
    public void A_scene_after_an_adjustment_keeps_the_adjusted_pixels_without_spelling_them_out()
    {
        using Raster ground = TestPictures.Photo(520, 520, 1), scene = TestPictures.Photo(60, 60, 2);
        var plain = test.Ingest(ground, quality: Quality);
        foreach (long corner in (long[])[231, 201])
        {
            var adjusted = test.Adjust(new Adjustment { Gain = [1.1, 0.9, 0.7], Offset = [3] });
            var next = test.Ingest(scene, corner, corner);
            AssertSameOutside(adjusted, next, 0, plain.Bounds, new PixelRect(corner, corner, 60, 60), 1e-3);
        }

        Assert.InRange(LiveBytes(), 1, 1.35 * plain.StoredBytes);
    }

    [Fact]
    public void A_fine_scene_on_a_coarse_map_is_as_good_as_on_its_own()
    {
        using Raster map = TestPictures.Photo(100, 80, 1), scene = TestPictures.Photo(300, 290, 2, noise: 0.02);
        var (coarse, alone) = (test.Ingest(map, level: 3, quality: Quality), test.Ingest(scene, name: "alone", quality: Quality));
        var area = new PixelRect(131, 101, 300, 290);
        var both = test.Ingest(scene, area.X, area.Y);
        using Raster laid = both.ReadReal(0, area), single = alone.ReadReal(0);
        AssertSameOutside(coarse, both, 0, coarse.Bounds, area, 0);
        Assert.InRange(Pixels.RootMeanSquare(scene, laid), 0, 1.1 * Pixels.RootMeanSquare(scene, single));
        Assert.InRange(LiveBytes(), 1, coarse.StoredBytes + (2 * alone.StoredBytes));
    }

    [Fact]
    public void Paint_does_what_it_does_to_a_lossless_image_of_the_same_pixels()
    {
        var random = new Random(1);
        using var pixels = TestPictures.Photo(330, 280, 1).WithCoverage((x, y) => x + y < 90 ? 0 : 1);
        using var decoded = test.Ingest(pixels, quality: Quality).ReadReal(0);
        test.Store.Edit("twin", "ingest", editor =>
        {
            editor.Define(new ImageFormat(3, SampleType.Float64));
            editor.Include(new PixelRect(0, 0, 330, 280));
            editor.Composite(new RasterSource(decoded));
        });
        for (int round = 0; round < 10; round++)
        {
            int level = random.Next(0, 4);
            var shape = Shape.Rectangle(new PixelRect(random.Next(300), random.Next(250), 170, 150).Coarser(level));
            var (op, opacity, isSoft) = ((CompositeOp)(round % 4), round == 4 ? 1 : 0.3, round is 6 or 9);
            var paint = new Paint(shape) { Level = level, Op = op, Opacity = opacity, Color = [200, 10, 90], Soft = isSoft };
            var gain = new Adjustment { Shape = shape, Level = level, Gain = [1.2], Offset = [-5] };
            Action<ImageEditor> edit = round is 2 or 7 ? editor => editor.Adjust(gain) : editor => editor.Paint(paint);
            using var wanted = test.Store.Edit("twin", "edit", edit).ReadReal(0);
            using var got = test.Store.Edit("image", "edit", edit).ReadReal(0);
            Assert.InRange(Pixels.Difference(wanted, got), 0, 0.03);
        }
    }

    private static void AssertSameOutside(
        ImageSnapshot before, ImageSnapshot after, int level, PixelRect area, PixelRect touched, double tolerance)
    {
        area = area.Intersect(before.BoundsAt(level).Inflate(level == 0 ? 0 : -1));
        using Raster wanted = before.ReadReal(level, area), got = after.ReadReal(level, area);
        foreach (var raster in (Raster[])[wanted, got])
        {
            var coverage = raster.EnsureCoverage();
            foreach (var (x, y) in touched.Intersect(area).Offset(-area.X, -area.Y).Cells())
            {
                coverage[(int)((y * raster.Width) + x)] = 0;
            }
        }

        Assert.InRange(Pixels.Difference(wanted, got), 0, tolerance);
    }

    private long LiveBytes()
    {
        test.Store.Compact("image", new CompactOptions { KeepVersions = 1 });
        return test.Store.Get("image").StoredBytes;
    }
}
