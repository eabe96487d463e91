using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

public sealed class InkTests : IDisposable
{
    private static readonly Paint Rock = new(Rect(0, 0, 64, 64)) { Level = 2, Textures = [new("rock")], Seed = 5 };
    private readonly TestStore test = new();

    public static TheoryData<Basis> Bases => BasisTests.Bases;

    public void Dispose() => test.Dispose();

    [Theory]
    [MemberData(nameof(Bases))]
    public void Ink_is_the_same_however_it_is_reached_and_has_new_structure_far_down(Basis basis)
    {
        Create(basis);
        var image = test.Paint(Rock with { Textures = [new("rock", 2), new("squares"), new("sawtooth")] });
        long bytes = test.BytesOnDisk;
        foreach (int depth in (int[])[3, 20])
        {
            var area = new PixelRect((29L << depth) + 200, (21L << depth) + 100, 128, 128)
                .Offset(depth == 20 ? 300_000 : -200, depth == 20 ? 300_000 : -100);
            using var coarse = image.ReadReal(2 - depth + 1, area.Coarser(1));
            using var fine = image.ReadReal(2 - depth, area);
            using var restarted = ImageStore.Open(test.Path);
            using var direct = restarted.Get("image").ReadReal(2 - depth, area);

            Assert.Equal(0, Difference(fine, direct));
            Assert.InRange(Twist(fine).Deviation() * Math.Pow(2, depth / 2.0), 0.01, 0.3);
        }

        Assert.Equal(bytes, test.BytesOnDisk);
    }

    [Fact]
    public void In_Haar_each_level_has_the_block_means_of_the_one_below_even_where_the_bounds_cut()
    {
        test.Store.Create("image", 75, 70, new ImageFormat(1, SampleType.Float32));
        var image = test.Paint(Rock with { Level = 3, Textures = [new("rock"), new("sawtooth")] });
        using var finest = image.ReadReal(-2);
        var model = new FlatModel(-2, image.Bounds, bands: 1);
        model.Ingest(finest, 0, 0, -2, CompositeOp.Over);

        for (int level = -1; level < 8; level++)
        {
            using var pixels = image.ReadReal(level);
            Assert.InRange(model.Compare(level, pixels).Colour, 0, 1e-6);
        }
    }

    [Theory]
    [MemberData(nameof(Bases))]
    public void Painting_finer_leaves_the_inked_ground_around_it_as_it_was(Basis basis)
    {
        Create(basis);
        var around = new PixelRect(1900, 2000, 300, 100);
        using var before = test.Paint(Rock).ReadReal(-4, around);
        using var after = test.Paint(new Paint(Rect(600, 500, 20, 20)) { Level = -2, Color = [0.25] }).ReadReal(-4, around);
        using var painted = test.Store.Get("image").ReadReal(-4, new PixelRect(2432, 2032, 16, 16));

        Assert.InRange(Difference(before, after), 0, 1e-5);
        Assert.All(painted.Band(), value => Assert.Equal(0.25, value, tolerance: 1e-5));
    }

    [Theory]
    [MemberData(nameof(Bases))]
    public void Later_paint_and_corrections_attenuate_ink_as_they_do_detail(Basis basis)
    {
        Create(basis);
        var area = new PixelRect(1000, 1000, 64, 64);
        using var before = test.Paint(Rock).ReadReal(-3, area);
        test.Paint(new Paint(Rect(2, 2, 28, 28)) { Level = 3, Color = [1], Opacity = 0.25 });
        test.Paint(new Paint(Rect(50, 50, 150, 150)) { Op = CompositeOp.Erase, Opacity = 0.5 });
        using var after = test.Adjust(new Adjustment { Gain = [2], Offset = [-1] }).ReadReal(-3, area);

        var wanted = before.Band().Select(value => (2 * ((0.75 * value) + 0.25)) - 1);
        Assert.Equal(wanted, after.Band(), (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Equal(0.5, after.CoverageAt(9, 9), tolerance: 1e-5);
    }

    [Theory]
    [MemberData(nameof(Bases))]
    public void Stripes_keep_a_sharp_edge_at_any_zoom(Basis basis)
    {
        Create(basis);
        var image = test.Paint(Rock with { Textures = [new("stripes")] });

        foreach (int depth in (int[])[1, 4, 12])
        {
            using var row = image.ReadReal(2 - depth, new PixelRect((24L << depth) - 12, 30L << depth, 24, 1));
            double[] values = row.Band();
            Assert.All(values[..9], value => Assert.Equal(1, value, tolerance: 0.1));
            Assert.All(values[15..], value => Assert.Equal(0, value, tolerance: 0.1));
        }
    }

    [Fact]
    public void The_smoothing_brush_takes_ink_away()
    {
        Create(Basis.Quadratic);
        var area = new PixelRect(2000, 2000, 64, 64);
        using var rough = test.Paint(Rock).ReadReal(-4, area);
        using var smooth = test.Paint(new Paint(Shape.Stroke([new(32, 32)], 20)) { Level = 2, Smooth = true }).ReadReal(-4, area);

        Assert.InRange(Twist(smooth).Deviation(), 0, Twist(rough).Deviation() / 100);
        Assert.Equal(rough.Band().Average(), smooth.Band().Average(), tolerance: 0.2);
    }

    [Theory]
    [MemberData(nameof(Bases))]
    public void An_image_brush_brings_its_finer_levels_tiles_without_a_join_and_outlives_its_source(Basis basis)
    {
        Create(basis);
        using var sample = TestPictures.Photo(48, 40, seed: 1, bands: 1, SampleType.Float32);
        var brush = new ImageRegion(test.Ingest(sample, name: "sample"), 2, new PixelRect(0, 0, 12, 10));
        var image = test.Paint(new Paint(Rect(0, 0, 64, 64)) { Level = 2, Brush = brush });
        test.Store.Delete("sample");

        using var painted = image.ReadReal(0, new PixelRect(0, 0, 256, 256));
        foreach (var (x, y) in new PixelRect(60, 60, 130, 130).Cells())
        {
            double expected = sample.SampleAt((int)Math.Min(x % 96, 95 - (x % 96)), (int)Math.Min(y % 80, 79 - (y % 80)), 0);
            Assert.Equal(expected, painted.SampleAt((int)x, (int)y, 0), tolerance: 0.02);
        }
    }

    [Fact]
    public void Too_many_live_instances_are_refused_and_opaque_paint_frees_them()
    {
        Create(Basis.Haar);
        var dab = Rock with { Shape = Rect(3, 3, 4, 4), Opacity = 0.5 };
        test.Store.Edit("image", "layers", editor =>
            Enumerable.Range(0, 32).ToList().ForEach(seed => editor.Paint(dab with { Seed = seed })));

        var error = Assert.Throws<TileEngineException>(() => test.Paint(dab with { Seed = 99 }));
        Assert.Contains("more than 32 texture instances", error.Message, StringComparison.Ordinal);
        Assert.Equal(3, test.Paint(dab with { Seed = 99, Opacity = 1 }).Version);
    }

    [Theory]
    [MemberData(nameof(Bases))]
    public void Ink_stays_inside_the_bounds_that_it_was_painted_in(Basis basis)
    {
        test.Store.Create("image", 37, 30, new ImageFormat(1, SampleType.Float32, basis));
        test.Paint(Rock with { Level = 3 });
        var image = test.Store.Edit("image", "grow", editor =>
        {
            editor.Include(new PixelRect(0, 0, 90, 30));
            editor.Paint(new Paint(Rect(0, 0, 90, 30)) { Op = CompositeOp.Under, Color = [7] });
        });

        foreach (int level in (int[])[0, -1, -4])
        {
            using var beyond = image.ReadReal(level, new PixelRect(37 << -level, 0, 40, 30));
            Assert.All(beyond.Band(), value => Assert.Equal(7, value, tolerance: 1e-5));
        }
    }

    [Theory]
    [InlineData(Basis.Haar)]
    [InlineData(Basis.Linear)]
    public void Plain_paint_is_taken_however_much_ink_and_however_many_old_bounds_lie_under_it(Basis basis)
    {
        test.Store.Create("image", 9, 9, new ImageFormat(1, SampleType.Float32, basis));
        var model = new FlatModel(0, new PixelRect(0, 0, 128, 9), bands: 1);
        var image = test.Store.Edit("image", "coats", editor =>
        {
            for (int width = 9; width < 120; width++)
            {
                editor.Include(model.Bounds = new PixelRect(0, 0, width, 9));
                editor.Paint(new Paint(Rect(0, 0, 32, 4)) { Level = 2, Color = [width], Opacity = 0.02 });
                model.Change(0, model.Bounds, (_, _, pixel) => FlatModel.Composite(CompositeOp.Over, pixel, [width], 0.02));
            }
        });
        using var coated = image.ReadReal(0);
        Assert.InRange(model.Compare(0, coated).Premultiplied, 0, 3);

        test.Store.Edit("image", "ink", editor =>
        {
            for (int seed = 0; seed < 36; seed++)
            {
                editor.Paint(Rock with { Shape = Rect(0, 0, 2, 2), Level = 1 + (seed / 18), Seed = seed, Opacity = 0.1 });
            }
        });
        image = test.Paint(new Paint(Rect(4, 4, 9, 9)) { Level = -1, Color = [3] });
        using var dab = image.ReadReal(-1, new PixelRect(8, 8, 1, 1));
        Assert.Equal(3, dab.SampleAt(0, 0, 0));
    }

    [Fact]
    public void Stripes_run_either_way()
    {
        Create(Basis.Haar);
        using var upright = test.Paint(Rock with { Textures = [new("stripes")] }).ReadReal(0);
        using var level = test.Paint(Rock with { Textures = [new("horizontal-stripes")] }).ReadReal(0);
        Assert.Equal((1, 0), (level.SampleAt(40, 31, 0), level.SampleAt(9, 32, 0)));
        Assert.Equal(upright.Band(), new PixelRect(0, 0, 256, 256).Cells().Select(at => level.SampleAt((int)at.Y, (int)at.X, 0)));
    }

    /// <summary>The diagonal detail of each 2 × 2 block, which magnifying the level above would leave near zero.</summary>
    private static double[] Twist(Raster pixels)
    {
        var blocks = new PixelRect(0, 0, pixels.Width / 2, pixels.Height / 2).Cells();
        return [.. blocks.Select(block => Fall(2 * block.X, 2 * block.Y) - Fall(2 * block.X, (2 * block.Y) + 1))];

        double Fall(long x, long y) => pixels.SampleAt((int)x, (int)y, 0) - pixels.SampleAt((int)x + 1, (int)y, 0);
    }

    private void Create(Basis basis) => test.Store.Create("image", 256, 256, new ImageFormat(1, SampleType.Float32, basis));
}
