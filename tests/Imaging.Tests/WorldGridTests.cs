using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Projections;
using TileEngine.Imaging.Scenes;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

public sealed class WorldGridTests : IDisposable
{
    private const string Degrees = "EPSG:4326";
    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Theory]
    [InlineData(-180, 0, 36)]
    [InlineData(0, -180, 36)]
    [InlineData(-180, -190, 38)]
    public void A_global_grid_replaces_one_that_starts_elsewhere_bit_for_bit(double firstWest, double west, int columns)
    {
        bench.Ingest(Grid("a.tif", firstWest, 36, (_, _) => -1));

        var result = bench.Ingest(Grid("b.tif", west, columns, Longitude));

        Assert.Equal((new PixelRect(0, 0, 36, 18), 0), (result.Bounds, result.Resampled));
        bench.AssertHolds(Longitude);
    }

    [Fact]
    public void A_file_across_the_edge_of_a_global_image_goes_to_both_its_ends()
    {
        bench.Ingest(Grid("a.tif", -180, 36, (_, _) => -1), Grid("b.tif", 160, 4, Longitude));

        Assert.Equal(36, bench.Image.Bounds.Width);
        bench.AssertHolds((x, y) => Math.Abs(x) > 160 ? Longitude(x, y) : -1);
    }

    [Fact]
    public void A_global_grid_goes_round_an_image_that_its_edge_would_cut()
    {
        bench.Ingest(Grid("a.tif", -20, 4, (_, _) => -1));
        bench.Ingest(Grid("b.tif", 0, 36, Longitude));

        Assert.Equal(new PixelRect(-16, 0, 36, 18), bench.Image.Bounds);
        bench.AssertHolds(Longitude);
    }

    [Theory]
    [InlineData(Degrees, -185, 37)]
    [InlineData(Degrees, 0, 36)]
    [InlineData("EPSG:4269", -180, 36)]
    public void A_global_grid_fills_web_mercators_square_exactly(string crs, double west, int columns)
    {
        string file = bench.Tiff("a.tif", columns, 19, NorthUp(west, 95, 10), (_, _) => 7, crs);

        var bounds = bench.Ingest(new SceneOptions { Crs = "EPSG:3857" }, file).Bounds;

        const double Half = SphericalMercator.WorldWidth / 2;
        var extent = Box.Of(bounds).Through(ImageGeoreference.Of(bench.Image)!.Transform);
        Assert.InRange(extent.DistanceTo(new Box(-Half, -Half, Half, Half)), 0, 0.01);
        bench.AssertHolds((_, _) => 7);
    }

    [Fact]
    public void A_grid_from_0_to_360_reaches_both_edges_of_a_world_map()
    {
        Tools.Require(Proj.IsInstalled, "PROJ");
        var target = Crs.Parse("+proj=eqc +lon_0=10 +datum=WGS84");

        var extent = new GeoMapping(new Box(0, 0, 36, 18), NorthUp(0, 90, 10), Crs.Wgs84, target).Extent;

        Assert.Equal(-SphericalMercator.WorldWidth / 2, extent.MinX, tolerance: 10.0);
        Assert.Equal(SphericalMercator.WorldWidth / 2, extent.MaxX, tolerance: 10.0);
    }

    [Theory]
    [InlineData(3, 1)]
    [InlineData(1, 10)]
    public void Oblong_pixels_lose_nothing_along_their_shorter_side(int width, int height)
    {
        double Ridges(double x, double y) => (int)(width == 1 ? x : y) % 2 * 100;
        bench.Ingest(bench.Tiff("a.tif", 30, 30, NorthUp(0, 30, 1), (_, _) => 5));

        bench.Ingest(bench.Tiff("b.tif", 30 / width, 30 / height, new Affine(0, width, 0, 30, 0, -height), Ridges));

        bench.AssertHolds(Ridges);
    }

    private static double Longitude(double x, double y) => (float)(((x + 720) % 360) + (y / 7));

    private string Grid(string name, double west, int columns, Func<double, double, double> value) =>
        bench.Tiff(name, columns, 18, NorthUp(west, 90, 10), value, Degrees, SampleType.Float32);
}
