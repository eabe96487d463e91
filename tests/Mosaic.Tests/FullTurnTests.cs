using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Tests;

/// <summary>Panoramas whose right edge meets their left.</summary>
public sealed class FullTurnTests
{
    [Theory]
    [InlineData("Natural", 601)]
    [InlineData("Gradient", 604)]
    [InlineData("Multiband", 601)]
    public void A_wall_that_ends_at_the_join_stays_sharp(string blend, int width)
    {
        static double Scene(long x, long y, int band) => Pictures.Ground(x, y) + (x < 40 ? 0.2 : 0);
        var all = new PixelRect(0, 0, width, 120);
        MemoryScene across = new(all, Scene, (x, _) => x < 150 || x > width - 150), middle = new(new(90, 0, 420, 120), Scene);
        var options = new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend), Wrap = true, Balance = false };
        var blended = Blended.Of(options, across, middle);
        Assert.All(all.Cells(), place => Assert.Equal((float)Scene(place.X, place.Y, 0), blended.At(place.X, place.Y)));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void A_seam_enters_one_edge_where_it_leaves_the_other(int scale)
    {
        // A person stands low in the overlap at one edge, and another high at the other.
        int width = (400 * scale) + 1;
        double Crowded(long x, long y, int band) => Pictures.Ground(x, y) + ((x / scale, y / scale) switch
        {
            ( < 30, > 75 and < 140) or ( > 370, > 60 and < 125) when ((x / 5) + (y / 5)) % 2 == 0 => 0.25,
            _ => 0,
        });
        MemoryScene upper = new(new(0, 0, width, 160 * scale), Pictures.Ground);
        MemoryScene lower = new(new(0, 40 * scale, width, 160 * scale), Crowded);
        Assert.InRange(RowsApart(wrap: false), 40 * scale, 120 * scale);
        Assert.InRange(RowsApart(wrap: true), 0, 1);

        int RowsApart(bool wrap)
        {
            var blended = Blended.Of(new BlendOptions { Blend = BlendMethod.None, Wrap = wrap, Balance = false }, upper, lower);
            return Enumerable.Range(0, 200 * scale).Count(y => blended.LabelAt(0, y) != blended.LabelAt(width - 1, y));
        }
    }

    [Theory]
    [InlineData("Natural", false)]
    [InlineData("Natural", true)]
    [InlineData("Gradient", false)]
    [InlineData("Multiband", false)]
    [InlineData("Multiband", true)]
    public void Each_pole_is_one_colour(string blend, bool isShared)
    {
        const int Width = 602, Height = 301;
        static double Sky(long x, long y, int band) => 0.5 + (0.1 * Math.Sin(Math.PI * (y + 0.5) / Height));
        static double Shaded(long x, long y, int band) => Sky(x, y, band) * (1 + (0.15 * Math.Cos(2 * Math.PI * x / Width)));
        static bool Leans(long x, long y) => y < 50 + (40 * Math.Sin(2 * Math.PI * x / Width));
        List<MemoryScene> scenes =
            [new(new(0, 0, Width, 70), Sky), new(new(0, 35, Width, 231), Shaded), new(new(0, 231, Width, 70), Sky)];
        scenes.AddRange(isShared ? [new(new(0, 0, Width, 91), (x, y, band) => 1.2 * Sky(x, y, band), Leans)] : []);
        var options = new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend), Wrap = true, Balance = false };
        options = options with { Depth = options.IsGradient ? null : 5 };
        var inputs = Blended.Inputs(options, [.. scenes]) with { Kind = ImageKind.Photo };
        var blended = Blended.Of(inputs with { Turn = FullTurn.Of(new ImageProperties(), inputs.Bounds) });
        Assert.All([0, Height - 1], y =>
        {
            double[] row = [.. Enumerable.Range(0, Width).Select(x => blended.At(x, y))];
            Assert.InRange(row.Max() - row.Min(), 0, 1 / 255.0);
        });
        Assert.All(Enumerable.Range(1, Height - 1), y => Assert.InRange(blended.At(0, y) - blended.At(0, y - 1), -0.01, 0.01));
    }

    [Theory]
    [InlineData("Natural")]
    [InlineData("Multiband")]
    public void A_pole_that_two_frames_divide_is_one_colour(string blend)
    {
        var all = new PixelRect(0, 0, 400, 200);
        MemoryScene front = new(all, (_, _, _) => 0.5, (x, _) => x is < 220 or > 380);
        MemoryScene back = new(all, (_, y, _) => 0.55 + (y / 2000.0), (x, _) => x is > 180 or < 20);
        var options = new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend), Wrap = true, Balance = false };
        var inputs = Blended.Inputs(options, front, back) with { Kind = ImageKind.Photo };
        var blended = Blended.Of(inputs with { Turn = FullTurn.Of(new ImageProperties(), all) });
        Assert.All([0, 199], y => Assert.All(
            Enumerable.Range(0, 400), x => Assert.InRange(blended.At(x, y) - blended.At(0, y), -1 / 255.0, 1 / 255.0)));
    }

    [Theory]
    [InlineData(100, 150, 800, 200, false, false, false)]
    [InlineData(0, 0, 1000, 400, true, true, false)]
    [InlineData(0, 100, 1000, 400, true, false, true)]
    public void The_canvas_says_which_edges_meet(int x, int y, int width, int height, bool closes, bool zenith, bool nadir)
    {
        var image = new ImageProperties { Canvas = new PixelRect(-x, -y, 1000, 500) };
        Assert.Equal(new FullTurn(closes, zenith, nadir), FullTurn.Of(image, new PixelRect(0, 0, width, height)));
    }
}
