using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Tests;

public class BlendTests
{
    private static readonly PixelRect Square = new(0, 0, 300, 280);

    [Theory]
    [InlineData("Natural", "Optimal", 100)]
    [InlineData("Natural", "Optimal", 0)]
    [InlineData("Gradient", "Nearest", 100)]
    [InlineData("Gradient", "Optimal", 0)]
    [InlineData("Multiband", "Nearest", 100)]
    [InlineData("Multiband", "Order", 100)]
    [InlineData("Multiband", "Optimal", 0)]
    [InlineData("Feather", "Nearest", 100)]
    [InlineData("Feather", "Optimal", 100)]
    [InlineData("Feather", "Order", 100)]
    public void A_step_between_flat_scenes_is_spread_out_and_nodata_does_not_bleed_in(string blend, string seams, int overlap)
    {
        var options =
            new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend), Seams = Enum.Parse<SeamMethod>(seams), Balance = false };
        var blended = Blended.Of(options, new(new(0, 0, 520, 600), (_, _, _) => 0.4, (x, y) => y > x / 10),
            new(new(520 - overlap, 0, 400, 600), (_, _, _) => 0.6));
        var covered = blended.Area.Cells().Where(place => blended.Covers(place.X, place.Y));
        Assert.DoesNotContain(covered, place => blended.At(place.X, place.Y) is < 0.385 or > 0.615);
        var steps = new PixelRect(0, 150, blended.Area.Width - 1, 449).Cells().Select(place => Math.Max(
            Math.Abs(blended.At(place.X + 1, place.Y) - blended.At(place.X, place.Y)),
                Math.Abs(blended.At(place.X, place.Y + 1) - blended.At(place.X, place.Y))));
        Assert.InRange(steps.Max(), 0, 0.006);
    }

    [Theory]
    [InlineData("Natural", 701)]
    [InlineData("Gradient", 704)]
    [InlineData("Gradient", 701)]
    [InlineData("Multiband", 701)]
    public void Wrapping_joins_the_left_and_right_edges(string blend, int width)
    {
        MemoryScene[] scenes = [new(new(0, 0, 400, 300), (x, y, _) => 0.3 + (x / 2000.0) + (y / 3000.0)),
            new(new(300, 0, width - 300, 300), (x, _, _) => 0.3 + (x / 2000.0))];
        var options = new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend), Balance = false };
        Blended open = Blended.Of(options, scenes), closed = Blended.Of(options with { Wrap = true }, scenes);
        Assert.All([0, 150, 299], y =>
        {
            Assert.InRange(Math.Abs(open.At(0, y) - open.At(width - 1, y)), 0.2, 1);
            double stepMax = blend switch { "Gradient" => 0.005, "Natural" => 0.01, _ => 0.03 };
            Assert.InRange(Math.Abs(closed.At(0, y) - closed.At(width - 1, y)), 0, stepMax);
        });
    }

    [Fact]
    public void Mixed_gradients_lay_lettering_in_without_its_paper()
    {
        static bool IsInk(long x, long y) => x is >= 120 and < 126 && y is >= 110 and < 170;
        MemoryScene picture = new(Square, Pictures.Ground);
        MemoryScene page = new(new(60, 60, 170, 160), (x, y, _) => IsInk(x, y) ? 0.6 : 0.95);
        var blended = Blended.Of(new BlendOptions { Blend = BlendMethod.Mixed }, picture, page);
        Assert.Equal(-0.35, Enumerable.Range(115, 50).Average(y => blended.At(122, y) - picture.At(122, y)), 0.03);
        Assert.Equal(picture.At(200, 100), blended.At(200, 100), 0.01);
        Assert.Equal(picture.At(10, 10), blended.At(10, 10), 0.01);
    }

    [Fact]
    public void Under_a_mask_coarse_content_mixes_widely_and_detail_narrowly()
    {
        MemoryScene dark = new(Square, (_, _, _) => 0.2), chequered = new(Square, (x, y, _) => 0.6 + (((x + y) & 1) * 0.2));
        var inputs = Blended.Inputs(new BlendOptions { Mask = "mask", Depth = 5 }, dark, chequered);
        var blended = Blended.Of(inputs with { Mask = area => MaskOf(area, x => x < 150 ? 0 : x < 260 ? 1 : 0.5f) });
        Assert.Equal((0.2, 0), (Math.Round(Mean(10), 3), Math.Round(Contrast(140), 2)));
        Assert.Equal((0.2, 0.1), (Math.Round(Contrast(160), 2), Math.Round(Contrast(280), 2)));
        Assert.InRange(Mean(140), 0.3, 0.45);
        Assert.InRange(Mean(160), 0.45, 0.6);

        double Mean(int x) => (blended.At(x, 100) + blended.At(x, 101)) / 2;
        double Contrast(int x) => Math.Abs(blended.At(x, 100) - blended.At(x, 101));
    }

    [Theory]
    [InlineData("All", 0.1, 0.04)]
    [InlineData("Horizontal", 0.1, 0)]
    [InlineData("Vertical", 0, 0.04)]
    [InlineData("Diagonal", 0, 0)]
    public void Grain_comes_in_the_chosen_orientations_and_leaves_the_brightness(string grain, double rows, double columns)
    {
        MemoryScene plain = new(Square, (_, _, _) => 0.3);
        MemoryScene weave = new(Square, (x, y, _) => 0.7 + ((y & 1) * 0.1) + ((x & 1) * 0.04));
        var blended = Blended.Of(new BlendOptions { Grain = Enum.Parse<Grain>(grain) }, plain, weave);
        Assert.Equal(rows, blended.At(100, 101) - blended.At(100, 100), 1e-4);
        Assert.Equal(columns, blended.At(101, 100) - blended.At(100, 100), 1e-4);
        Assert.Equal(0.3, new PixelRect(100, 100, 2, 2).Cells().Average(place => blended.At(place.X, place.Y)), 1e-4);
    }

    [Theory]
    [InlineData("Natural")]
    [InlineData("Gradient")]
    [InlineData("Multiband")]
    [InlineData("Feather")]
    public void A_new_scene_blends_into_an_image_and_reads_and_changes_only_its_margin(string blend)
    {
        var image = new MemoryScene(new(0, 0, 1100, 1000), Pictures.Ground);
        var area = new PixelRect(400, 380, 260, 240);
        var scene =
            new MemoryScene(area, (x, y, _) => (1.3 * Pictures.Ground(x, y)) + (x / 20000.0), MemoryScene.Tilted(area, 0.1));
        var existing = new ExistingImage(image.Area, new([image.Area], (_, part) => image.Read(part)));
        var options = new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend) };
        var inputs = Blended.Inputs(options, scene) with { Existing = existing };
        var blended = Blended.Of(inputs);
        var margin = area.Inflate(inputs.Margin);
        Assert.InRange(image.PixelsRead, 1, margin.Area);
        Assert.Equal(1, blended.LabelAt(530, 500));
        Assert.DoesNotContain(blended.Area.Cells(), place => blended.Covers(place.X, place.Y)
            ? Math.Abs(blended.At(place.X, place.Y) - image.At(place.X, place.Y)) > (blend == "Feather" ? 0.012 : 0.007)
            : Math.Abs(blended.ChangeAt(place.X, place.Y)) > (margin.Contains(new(place.X, place.Y, 1, 1)) ? 0.005 : 0));
    }

    [Fact]
    public void A_fine_scene_blends_into_a_coarse_one_at_its_own_level()
    {
        static double Smooth(double x, double y) => 0.5 + (0.2 * Math.Sin(x / 60)) + (0.1 * Math.Cos(y / 45));
        MemoryScene fine = new(new(300, 200, 400, 300), (x, y, _) => 0.7 * Smooth(x + 0.5, y + 0.5));
        MemoryScene coarse = new(new(0, 0, 250, 200), (x, y, _) => Smooth((4 * x) + 2, (4 * y) + 2), level: 2);
        var blended = Blended.Of(Blended.Inputs(new BlendOptions(), fine, coarse) with { Reference = 1 });
        Assert.False(blended.Covers(100, 100));
        Assert.All(fine.Area.Inflate(-20).Cells().Where((_, i) => i % 97 == 0), place =>
            Assert.Equal(Smooth(place.X + 0.5, place.Y + 0.5), blended.At(place.X, place.Y), 0.004));
    }

    [Fact]
    public void A_depth_whose_window_does_not_fit_in_memory_is_refused()
    {
        var options = new BlendOptions { Blend = BlendMethod.Multiband, Depth = 8 };
        var inputs = Blended.Inputs(options, new(Square, Pictures.Ground), new(Square.Offset(100, 0), Pictures.Ground));
        var small = new JobContext { Memory = new MemoryBudget(MemoryBudget.MinimumBytes) };
        Assert.Equal(FailureKind.LimitExceeded, Assert.Throws<TileEngineException>(() => Blended.Of(inputs, small)).Kind);
    }

    private static Field MaskOf(PixelRect area, Func<long, float> share)
    {
        var mask = new Field((int)area.Width, (int)area.Height);
        foreach (var (x, y) in area.Cells())
        {
            mask[(int)(x - area.X), (int)(y - area.Y)] = share(x);
        }

        return mask;
    }
}
