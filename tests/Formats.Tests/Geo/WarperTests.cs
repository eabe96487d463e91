using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Tests.Geo;

public sealed class WarperTests
{
    private static readonly PixelRect Size = new(0, 0, 300, 280);

    [Theory]
    [InlineData("Nearest", 2.6)]
    [InlineData("Bilinear", 0.06)]
    [InlineData("Cubic", 0.06)]
    public void A_plane_stays_a_plane_under_a_curved_map(string kernel, double tolerance)
    {
        var source = Source((x, y) => (2 * x) + (3 * y));
        var area = new PixelRect(-20, -7, 330, 300);
        using var warped = new Warper(source, Bend, Enum.Parse<Resampling>(kernel)).Render(area)!;
        int inside = 0;
        foreach (var (column, row) in area.Cells())
        {
            double[] x = [column + 0.5], y = [row + 0.5];
            Bend(x, y);
            double margin = Math.Min(Math.Min(x[0], Size.Width - x[0]), Math.Min(y[0], Size.Height - y[0]));
            var (i, j) = ((int)(column - area.X), (int)(row - area.Y));
            bool isRight = warped.CoverageAt(i, j) == (margin > 0 ? 1 : 0);
            Assert.True(Math.Abs(margin) < 0.02 || isRight, $"coverage at {column},{row}");
            if (margin > 1)
            {
                Assert.Equal((2 * x[0]) + (3 * y[0]), warped.SampleAt(i, j, 0), tolerance);
                inside++;
            }
        }

        Assert.True(inside > 50_000);
    }

    [Theory]
    [InlineData("Bilinear")]
    [InlineData("Cubic")]
    public void Empty_pixels_lend_no_colour_and_edges_stay_hard(string kernel)
    {
        var source = Source((x, y) => (((int)x * 7) + ((int)y * 13)) % 29 == 0 ? double.NaN : 100);
        using var warped = new Warper(source, Bend, Enum.Parse<Resampling>(kernel)).Render(Size)!;
        Assert.Equal([0f, 1f], warped.Coverage.ToArray().Distinct().Order());
        Assert.All(Size.Cells().Where(cell => warped.CoverageAt((int)cell.X, (int)cell.Y) > 0),
            cell => Assert.Equal(100, warped.SampleAt((int)cell.X, (int)cell.Y, 0), 1e-4));
    }

    [Fact]
    public void A_pixel_does_not_depend_on_the_rectangle_it_was_asked_in()
    {
        var warper = new Warper(Source((x, y) => 1000 * Math.Sin(x * y)), Bend, Resampling.Cubic);
        using var whole = warper.Render(Size)!;
        using var part = warper.Render(new PixelRect(101, 77, 31, 45))!;
        foreach (var (x, y) in new PixelRect(0, 0, 31, 45).Cells())
        {
            Assert.Equal(whole.SampleAt((int)x + 101, (int)y + 77, 0), part.SampleAt((int)x, (int)y, 0));
        }
    }

    private static void Bend(Span<double> x, Span<double> y)
    {
        for (int i = 0; i < x.Length; i++)
        {
            double bentX = (0.95 * x[i]) + (0.1 * y[i]) + (1e-6 * y[i] * y[i] * y[i]);
            (x[i], y[i]) = (bentX, y[i] - (0.1 * x[i]) + (1e-4 * x[i] * x[i]));
        }
    }

    /// <summary>A function of the pixels' centres, empty where it is NaN.</summary>
    private static PixelSource Source(Func<double, double, double> value) => new(Size, 1, SampleType.Float32, area =>
    {
        Assert.True(Size.Contains(area));
        var pixels = new Raster((int)area.Width, (int)area.Height, 1, SampleType.Float32);
        foreach (var (i, (x, y)) in area.Cells().Index())
        {
            pixels.Samples<float>()[i] = (float)value(x + 0.5, y + 0.5);
            pixels.EnsureCoverage()[i] = float.IsNaN(pixels.Samples<float>()[i]) ? 0 : 1;
        }

        return pixels;
    });
}
