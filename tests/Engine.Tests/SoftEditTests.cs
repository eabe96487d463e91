using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

public sealed class SoftEditTests : IDisposable
{
    private static readonly Adjustment Dodge = new() { Gain = [1.5], Level = 6, Soft = true };
    private readonly TestStore test = new();

    public static TheoryData<Basis, int> Sizes => new()
    {
        { Basis.Haar, 16 }, { Basis.Haar, 36 }, { Basis.Linear, 24 }, { Basis.Cubic, 16 },
    };

    public void Dispose() => test.Dispose();

    [Theory]
    [MemberData(nameof(Sizes))]
    public void A_soft_gain_has_no_visible_step_and_writes_little_however_large_the_image(Basis basis, int sideBits)
    {
        test.Store.Create("image", 1L << sideBits, 1L << sideBits, new ImageFormat(3, SampleType.UInt16, basis));
        long before = test.Paint(new Paint(Rect(0, 0, 1L << sideBits, 1L << sideBits)) { Color = [20_000] }).StoredBytes;

        // The rectangle's hard edge lies on a border between tiles of every level up to 6.
        var image = test.Adjust(Dodge with { Shape = Rect(256, 100, 300, 300) });

        using var row = image.ReadRegion(0, new PixelRect((256 * 64) - 300, 200 * 64, 600, 1));
        double[] values = row.Band();
        Assert.Equal((20_000, 30_000), (values[0], values[^1]));
        Assert.All(values.Skip(1).Zip(values, (next, value) => (next / value) - 1), step => Assert.InRange(step, 0, 0.004));
        Assert.InRange(image.StoredBytes - before, 1, 100_000);
    }

    [Fact]
    public void A_scene_laid_over_a_soft_edit_is_exact_and_leaves_the_edit_around_it()
    {
        using Raster photo = TestPictures.Photo(1100, 700, seed: 1, bands: 1);
        using var scene = TestPictures.Photo(600, 600, seed: 2, bands: 1);
        test.Ingest(photo);
        var dodge = Dodge with { Level = 4, Shape = Shape.Stroke([new(30, 20)], 30, softness: 1) };
        using var dodged = test.Adjust(dodge).ReadReal(0);
        var image = test.Ingest(scene, 200, 50);

        using Raster laid = image.ReadRegion(0, new PixelRect(200, 50, 600, 600)), all = image.ReadReal(0);
        Assert.Equal(0, Difference(scene, laid));
        var around = image.Bounds.Cells().Where(cell => !new PixelRect(200, 50, 600, 600).Contains(new(cell.X, cell.Y, 1, 1)));
        var changes = around.Select(at => dodged.SampleAt((int)at.X, (int)at.Y, 0) - all.SampleAt((int)at.X, (int)at.Y, 0));
        Assert.InRange(changes.Max(Math.Abs), 0, 0.01);

        var model = new FlatModel(0, image.Bounds, bands: 1);
        model.Ingest(all, 0, 0, 0, CompositeOp.Over);
        for (int level = 1; level < 9; level++)
        {
            using var overview = image.ReadReal(level);
            Assert.InRange(model.Compare(level, overview).Colour, 0, 2.5);
        }
    }

    [Fact]
    public void A_soft_edit_keeps_the_bits_of_floats_that_it_does_not_reach()
    {
        using var heights = TestPictures.Photo(200, 90, seed: 3, bands: 1, SampleType.Float32);
        float[] strays = [-0f, float.PositiveInfinity, -3.4028235e38f, float.Epsilon];
        strays.CopyTo(heights.Samples<float>()[150..]);
        test.Ingest(heights);

        using var back = test.Adjust(Dodge with { Level = 3, Shape = Rect(0, 0, 8, 20) })
            .ReadRegion(0, new PixelRect(0, 0, 200, 90));
        Assert.Equal(heights.Row(0)[(4 * 88)..].ToArray(), back.Row(0)[(4 * 88)..].ToArray());
        Assert.Equal(1.5f * heights.Samples<float>()[9], back.Samples<float>()[9]);
    }

    [Fact]
    public void Soft_paint_is_refused_for_classes()
    {
        test.Store.Create("image", 64, 64, new ImageFormat(1) { IsCategorical = true });
        var error = Assert.Throws<TileEngineException>(() => test.Paint(new Paint(Rect(1, 1, 2, 2)) { Level = 3, Soft = true }));
        Assert.Contains("soft paint would make codes", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_smooth_view_interpolates_coarse_paint_and_leaves_what_is_finer_or_far_from_it()
    {
        using var page = new Raster(256, 128, 1, SampleType.UInt8);
        page.Write(0, 1, [.. new PixelRect(0, 0, 256, 128).Cells().Select(cell => cell.X < 64 ? 0.0 : 255)]);
        test.Store.Create("image", 256, 512, new ImageFormat(1));
        test.Paint(new Paint(Rect(0, 0, 256, 512)) { Color = [255] });
        test.Ingest(page);
        test.Paint(new Paint(Rect(32, 192, 64, 64)) { Color = [0] });
        test.Paint(new Paint(Rect(0, 1, 8, 1)) { Level = 5, Color = [0], Opacity = 0.2 });
        var image = test.Paint(new Paint(Rect(4, 12, 4, 4)) { Level = 5, Color = [0] });

        var (fine, coarse) = (new PixelRect(0, 0, 256, 320), new PixelRect(64, 450, 128, 1));
        var smoothly = new ReadSettings { Smooth = true };
        using Raster plain = image.ReadRegion(0, fine), smooth = image.ReadRegion(0, fine, smoothly);
        using var edge = image.ReadRegion(0, coarse, smoothly);
        Assert.Equal(0, Difference(plain, smooth));
        Assert.InRange(edge.Band().Zip(edge.Band().Skip(1), (value, next) => value - next).Max(), 1, 16);
    }
}
