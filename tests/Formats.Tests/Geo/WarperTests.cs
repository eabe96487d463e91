using TileEngine.Formats.Geo;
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

    [Theory]
    [InlineData(SampleType.UInt8, 1)]
    [InlineData(SampleType.UInt8, 3)]
    [InlineData(SampleType.Int8, 2)]
    [InlineData(SampleType.UInt16, 4)]
    [InlineData(SampleType.Int16, 7)]
    [InlineData(SampleType.Int32, 5)]
    [InlineData(SampleType.UInt32, 1)]
    [InlineData(SampleType.Float32, 3)]
    [InlineData(SampleType.Float64, 2)]
    public void Vectors_give_the_samples_of_the_scalar_code(SampleType type, int bands)
    {
        var random = new Random(bands);
        using var pixels = new Raster((int)Size.Width, (int)Size.Height, bands, type);
        double least = Math.Max(type.MinValue(), -1e10), range = Math.Min(type.MaxValue(), 1e10) - least;
        pixels.Write(0, 1, [.. Enumerable.Range(0, (int)Size.Area * bands).Select(_ => least + (random.NextDouble() * range))]);
        pixels.WithCoverage((x, y) => y > 200 && (x + y) % 37 < 2 ? (x + y) % 37 / 2.0 : 1);
        var source = new PixelSource(Size, bands, type, area =>
        {
            var part = new Raster((int)area.Width, (int)area.Height, bands, type);
            part.Paste(pixels, -area.X, -area.Y);
            return part;
        });

        // Half a pixel's shift makes ties.
        foreach (var map in new PointMap[] { Bend, Affine.Shift(0.5 - CoordinateField.Nudge, -CoordinateField.Nudge).Map })
        {
            var area = new PixelRect(-21, -7, 331, 300);
            using var fast = new Warper(source, map, Resampling.Bilinear).Render(area)!;
            using var plain = new Warper(source, map, Resampling.Bilinear) { UsesVectors = false }.Render(area)!;
            Assert.True(plain.Bytes.SequenceEqual(fast.Bytes) && plain.Coverage.SequenceEqual(fast.Coverage));
        }
    }

    [Theory]
    [InlineData(1e-6)]
    [InlineData(1e-4)]
    [InlineData(1e-3)]
    public void A_field_is_within_a_hundredth_of_a_pixel_and_its_reach_holds_every_point(double bend)
    {
        var (block, limits) = (new PixelRect(-37, 5, 250, 203), new Box(0, 20, 180, 500));
        var field = new CoordinateField(block, Map);
        var (reach, wanted) = (field.Reach(block, limits), Box.Empty);
        double[] xs = new double[block.Width], ys = new double[block.Width];
        for (long row = block.Y; row < block.Bottom; row++)
        {
            field.FindRow(block.X, row, xs, ys);
            for (int i = 0; i < xs.Length; i++)
            {
                double[] x = [block.X + i + 0.5], y = [row + 0.5];
                Map(x, y);
                Assert.InRange(double.Hypot(xs[i] - x[0], ys[i] - y[0]), 0, 0.011);
                wanted = limits.Contains(xs[i], ys[i]) ? wanted.With(xs[i], ys[i]) : wanted;
            }
        }

        Assert.InRange(reach.DistanceTo(wanted), 0, 2);
        Assert.InRange(reach.Union(wanted).DistanceTo(reach), 0, 1e-9);

        void Map(Span<double> x, Span<double> y)
        {
            for (int i = 0; i < x.Length; i++)
            {
                (x[i], y[i]) = (x[i] + (0.2 * y[i]) + (bend * y[i] * y[i]), y[i] + (bend * x[i] * x[i]));
            }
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
