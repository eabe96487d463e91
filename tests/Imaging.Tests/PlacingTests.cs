using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

/// <summary>Files hold known functions of their coordinates, so the right value of every pixel is known exactly.</summary>
public sealed class PlacingTests : IDisposable
{
    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    public void Rounding_noise_causes_no_resampling_and_no_extra_row()
    {
        static double Speckle(double x, double y) => (((long)(x / 30) * 7919) ^ ((long)(y / 30) * 104729)) & 0xffff;
        var result = bench.Ingest(
            bench.Tiff("east.tif", 301, 200, NorthUp(9000.004, 5999.997, 30.0000001), Speckle),
            bench.Tiff("west.tif", 300, 200, new Affine(0, 29.9999999, 1e-12, 6000, 0, -30), Speckle));

        Assert.Equal((new PixelRect(0, 0, 601, 200), 0), (result.Bounds, result.Resampled));
        bench.AssertHolds(Speckle);
    }

    [Fact]
    public void A_later_file_may_lie_left_of_and_above_the_origin()
    {
        bench.Ingest(bench.Tiff("first.tif", 40, 40, NorthUp(1000, 1000, 10), Slope));
        var result = bench.Ingest(bench.Tiff("later.tif", 70, 55, NorthUp(700, 1150, 10), Slope));

        Assert.Equal((2, new PixelRect(-30, -15, 70, 55)), (result.Version, result.Bounds));
        bench.AssertHolds(Slope);
    }

    [Fact]
    public void A_south_up_file_is_turned_over_exactly()
    {
        Assert.Equal(0, bench.Ingest(bench.Tiff("a.tif", 300, 270, new Affine(100, 2, 0, 50, 0, 2), Slope)).Resampled);
        Assert.Equal(NorthUp(100, 590, 2), ImageGeoreference.Of(bench.Image)!.Transform);
        bench.AssertHolds(Slope);
    }

    [Theory]
    [InlineData(0.5, "Nearest")]
    [InlineData(0.5, "Bilinear")]
    [InlineData(0.3, "Cubic")]
    public void Abutting_files_off_the_grid_join_without_a_line(double shift, string kernel)
    {
        bench.Ingest(bench.Tiff("grid.tif", 1, 1, NorthUp(0, 0, 0.1), (_, _) => 7));
        var files = new PixelRect(-1, -1, 3, 3).Cells().Select(cell => bench.Tiff(
            $"{cell}.tif", 33, 33, NorthUp(((cell.X * 33) + shift) * 0.1, ((cell.Y * 33) + shift) * 0.1, 0.1), (_, _) => 900));
        bench.Ingest(new SceneOptions { Resampling = Enum.Parse<Resampling>(kernel) }, [.. files]);

        Assert.Equal((99, 99), (bench.Image.Bounds.Width, bench.Image.Bounds.Height));
        bench.AssertHolds((_, _) => 900);
    }

    [Fact]
    public void A_coarse_file_that_abuts_a_fine_one_leaves_no_gap()
    {
        var result = bench.Ingest(
            bench.Tiff("fine.tif", 43, 80, NorthUp(0, 80, 1), (_, _) => 5),
            bench.Tiff("coarse.tif", 10, 20, NorthUp(43, 80, 4), (_, _) => 9));

        Assert.Equal([0, 2], result.Levels);
        bench.AssertHolds((x, _) => x < 43 ? 5 : 9);
    }

    [Fact]
    public void A_rotated_file_lands_where_its_pixels_say()
    {
        var (sin, cos) = Math.SinCos(0.4);
        bench.Ingest(bench.Tiff("base.tif", 100, 100, NorthUp(0, 1000, 10), Slope));
        bench.Ingest(bench.Tiff(
            "turned.tif", 40, 40, new Affine(300, 10 * cos, 10 * sin, 700, 10 * sin, -10 * cos), (x, y) => Slope(x, y) + 9000));

        using var pixels = bench.Image.ReadRegion(0, bench.Image.Bounds);
        Assert.InRange(pixels.Samples<ushort>().ToArray().Count(sample => sample > 9000), 1590, 1610);
        Assert.Equal(Slope(555, 595) + 9000, bench.At(55, 40), 1.0);
    }

    [Theory]
    [InlineData("Over", 2, 1, 1)]
    [InlineData("Under", 2, 1, 7)]
    [InlineData("In", double.NaN, double.NaN, 1)]
    public void Finer_files_lie_over_coarser_and_later_over_earlier(string op, double fine, double coarse, double existing)
    {
        bench.Ingest(bench.Tiff("old.tif", 64, 64, NorthUp(0, 64, 1), (x, y) => x > 48 && y < 16 ? 7 : double.NaN, noData: 0));
        string[] files =
        [
            bench.Tiff("earlier.tif", 8, 8, NorthUp(0, 64, 1), (_, _) => 3),
            bench.Tiff("later.tif", 8, 8, NorthUp(0, 64, 1), (_, _) => 2),
            bench.Tiff("same-level-but-coarser.tif", 8, 8, NorthUp(0, 64, 1.5), (_, _) => 4),
            bench.Tiff("coarse.tif", 8, 8, NorthUp(0, 64, 8), (_, _) => 1),
        ];
        IngestJob.Run(bench.Store, new IngestRequest(Name, files) { Op = Enum.Parse<CompositeOp>(op) }, bench.Context);

        Assert.Equal((fine, coarse, existing), (bench.At(3, 3), bench.At(30, 30), bench.At(60, 60)));
    }

    [Fact]
    public void Each_file_is_stored_at_its_own_level()
    {
        var random = new Random(1);
        bench.Ingest(bench.Tiff("base.tif", 16, 16, NorthUp(0, 0, 1), (_, _) => 1));
        var coarse = bench.Ingest(bench.Tiff("coarse.tif", 200, 200, NorthUp(0, 0, 64), (_, _) => random.Next(60_000)));
        var fine = bench.Ingest(bench.Tiff("fine.tif", 8, 8, NorthUp(3, -3, 0.25), (x, _) => 8 * x));

        Assert.Equal((6, -2), (coarse.Levels.Single(), fine.Levels.Single()));
        Assert.InRange(fine.StoredBytes, 1, 4 * 200 * 200 * 2);
        Assert.Equal((25, 27), (bench.At(12, 12, -2), bench.At(13, 12, -2)));
    }

    [Theory]
    [InlineData("EPSG:4326", 1.0)]
    [InlineData("EPSG:3857", 111_319.49079327357)]
    public void Files_on_both_sides_of_the_antimeridian_are_neighbours(string crs, double degree)
    {
        string west = bench.Tiff("west.tif", 20, 10, NorthUp(178 * degree, 0, degree / 10), (_, _) => 1, crs);
        string east = bench.Tiff("east.tif", 30, 10, NorthUp(-180 * degree, 0, degree / 10), (_, _) => 2, crs);

        Assert.Equal(new PixelRect(0, 0, 50, 10), bench.Ingest(east, west).Bounds);
        Assert.Equal((1, 2), (bench.At(19, 5), bench.At(20, 5)));
        Assert.Equal(new PixelRect(0, 0, 50, 10), bench.Ingest(west).Bounds);
    }

    [Fact]
    public void The_parts_of_a_world_map_keep_their_places()
    {
        bench.Ingest([.. ((int[])[90, -180, 0, -90])
            .Select(west => bench.Tiff($"{west}.tif", 90, 10, NorthUp(west, 10, 1), (x, _) => x + 200.5, "EPSG:4326"))]);
        Assert.Equal(NorthUp(-180, 10, 1), ImageGeoreference.Of(bench.Image)!.Transform);
        bench.AssertHolds((x, _) => x + 200.5);
    }

    [Fact]
    public void A_utm_file_across_the_antimeridian_stays_in_one_piece()
    {
        var result = bench.Ingest(new SceneOptions { Crs = "EPSG:4326" },
            bench.Tiff("fiji.tif", 100, 100, NorthUp(770_000, 8_200_000, 1000), (_, _) => 1, "EPSG:32760"));
        Assert.InRange(result.Bounds.Width, 100, 110);
        Assert.Equal((1, 1), (bench.At(10, 50), bench.At(90, 50)));
    }

    [Theory]
    [InlineData(-3, 1L << 42)]
    [InlineData(-40, (1L << 55) + 1)]
    [InlineData(2, -5)]
    public void At_places_a_plain_file_on_any_level(int level, long x)
    {
        bench.Ingest(new SceneOptions { At = new Corner(x, 7), Level = level },
            bench.Tiff("a.tif", 20, 10, null, (column, row) => 2 * (column + row)));
        Assert.Equal((2, 58), (bench.At(x, 7, level), bench.At(x + 19, 16, level)));
    }

    [Fact]
    public void A_fractional_level_is_resampled_to_the_next_finer_one()
    {
        var result = bench.Ingest(
            new SceneOptions { At = new Corner(10, 0), Level = 0.5 }, bench.Tiff("a.tif", 100, 50, null, (x, _) => 100 * x));
        Assert.Equal(PixelRect.FromEdges(14, 0, 156, 71), result.Bounds);
        bench.AssertHolds((x, _) => 100 * ((x / Math.Sqrt(2)) - 10), tolerance: 0.51, rim: 1);
    }

    [Fact]
    public void At_moves_georeferenced_files_together()
    {
        bench.Ingest(new SceneOptions { At = new Corner(-100, 50) },
            bench.Tiff("a.tif", 10, 10, NorthUp(500, 500, 2), Slope), bench.Tiff("b.tif", 10, 10, NorthUp(520, 500, 2), Slope));
        Assert.Equal(new PixelRect(-100, 50, 20, 10), bench.Image.Bounds);
        bench.AssertHolds(Slope);
    }

    [Fact]
    public void Many_scattered_files_are_found_by_the_index()
    {
        var random = new Random(2);
        PixelRect Any(int side) =>
            new(random.Next(-5000, 5000), random.Next(-5000, 5000), random.Next(1, side), random.Next(1, side));
        var rects = Enumerable.Range(0, 2000).Select(i => Any(i % 500 == 0 ? 4000 : 100)).ToList();
        var index = new RectIndex(rects);
        foreach (var area in Enumerable.Range(0, 300).Select(_ => Any(300)))
        {
            var wanted = Enumerable.Range(0, rects.Count).Where(i => rects[i].Intersects(area)).ToList();
            Assert.Equal(wanted, index.Find(area));
            Assert.Equal(wanted.Count > 0, index.Touches(area));
        }
    }

    private static double Slope(double x, double y) => (3 * x) + (2 * y);
}
