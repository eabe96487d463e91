using TileEngine.Imaging.Export;
using TileEngine.Imaging.Scenes;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

public sealed class ExportTests : IDisposable
{
    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Theory]
    [InlineData(0, 0)]
    [InlineData(2, 1)]
    [InlineData(0.5, 5)]
    public void A_region_of_a_level_is_georeferenced_where_it_lies(double level, double tolerance)
    {
        static double Slope(double x, double y) => (3 * x) + (2 * y);
        bench.Ingest(bench.Tiff("in.tif", 1300, 400, NorthUp(1000, 5000, 2), Slope));
        bench.Ingest(bench.Tiff("later.tif", 1300, 400, NorthUp(1000, 5000, 2), (_, _) => 0));
        string path = bench.Export(
            "out.tif", request => request with { Version = 1, Level = level, Region = new PixelRect(7, 11, 300, 70) });

        using var again = new Workbench();
        Assert.Equal(new PixelRect(0, 0, 300, 70), again.Ingest(path).Bounds);
        again.AssertHolds(Slope, tolerance);
    }

    [Fact]
    public void A_covered_pixel_that_holds_the_nodata_value_stays_covered()
    {
        bench.Ingest(
            bench.Tiff("tagged.tif", 10, 10, NorthUp(0, 0, 1), (x, _) => x < 5 ? double.NaN : 8, noData: 0),
            bench.Tiff("black.tif", 10, 10, NorthUp(10, 0, 1), (_, _) => 0));

        using var again = new Workbench();
        again.Ingest(bench.Export("out.tif"));
        Assert.Equal((double.NaN, 8, 0), (again.At(4, 4), again.At(5, 4), again.At(15, 4)));
    }

    [Fact]
    public void A_detail_map_tells_fine_ground_from_coarse()
    {
        var random = new Random(3);
        bench.Ingest(new SceneOptions { Level = 3 }, bench.Tiff("coarse.tif", 256, 256, null, (_, _) => random.Next(999)));
        bench.Ingest(bench.Tiff("fine.tif", 256, 256, null, (_, _) => random.Next(999)));

        using var map = new Workbench();
        map.Ingest(bench.Export("map.png", request => request with { DetailMap = true, Level = 3 }));
        using var colours = map.Image.ReadRegion(0, new PixelRect(0, 0, 256, 1));
        Assert.Equal(colours.SampleAt(200, 0, 1), colours.SampleAt(250, 0, 1));
        Assert.True(colours.SampleAt(10, 0, 1) > colours.SampleAt(200, 0, 1) + 30, "finer ground is brighter");
    }

    [Theory]
    [InlineData("out.jpg", -8, FailureKind.LimitExceeded)]
    [InlineData("out.tif", -20, FailureKind.LimitExceeded)]
    [InlineData("out.bmp", 0, FailureKind.InvalidArgument)]
    [InlineData("missing/out.png", 0, FailureKind.NotFound)]
    [InlineData("tiles/", 0, FailureKind.BadInput)]
    public void A_refused_export_writes_nothing(string name, int level, FailureKind kind)
    {
        bench.Ingest(bench.Tiff("in.tif", 300, 300, null, (_, _) => 1));
        Assert.Equal(
            kind, Assert.Throws<TileEngineException>(() => bench.Export(name, request => request with { Level = level })).Kind);
        Assert.Equal(["in.tif", "store"], Directory.GetFileSystemEntries(bench.Folder.Path).Select(Path.GetFileName).Order());
    }

    [Theory]
    [InlineData("out.tif")]
    [InlineData("out.png")]
    [InlineData("out.dzi")]
    [InlineData("tiles/")]
    public void An_interrupted_export_leaves_no_partial_file(string name)
    {
        bench.Ingest(bench.Tiff("in.tif", 600, 600, NorthUp(500_000, 0, 1), (_, _) => 1));
        using var stop = new CancellationTokenSource();
        var context = new JobContext { Cancellation = stop.Token, Report = _ => stop.Cancel() };

        Assert.ThrowsAny<OperationCanceledException>(
            () => ExportJob.Run(bench.Store, new ExportRequest(Name, bench.Folder[name]), context));
        Assert.Equal(["in.tif", "store"], Directory.GetFileSystemEntries(bench.Folder.Path).Select(Path.GetFileName).Order());
    }
}
