using TileEngine.Imaging.Scenes;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

public sealed class CloudMaskTests : IDisposable
{
    private const double West = 500_000, North = 4_500_000;
    private const string Landsat = "LC08_L2SP_013032_20180131_20200902_02_T1";
    private readonly Workbench bench = new();

    [Fact]
    public void LandsatsFlagsAreItsBitsForCloudCirrusAndShadow()
    {
        // Fill, clear land, water and snow; then dilated cloud, cloud, shadow and cirrus.
        int[] codes = [1, 21824, 21952, 30048, 21826, 22280, 23888, 54596];
        Tiff($"{Landsat}_SR_B4.TIF", 8, 30, _ => 9);
        Tiff($"{Landsat}_QA_PIXEL.TIF", 8, 30, column => codes[column]);

        using var plan = Plan(CloudMethod.Landsat, bench.Folder["*.TIF"]);

        Assert.Equal([0, 0, 0, 0, 1, 1, 1, 1], FirstRow(plan.Clouds.Single()!));
        Assert.Empty(bench.Warnings);
        bench.Ingest(bench.Folder["*.TIF"]);
        Assert.Contains("QA_PIXEL.TIF has the name of a cloud mask", bench.Warnings.Single(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("R10m/T33TWL_20200601T100031_", "R20m/T33TWL_20200601T100031_", false)]
    [InlineData("R10m/", "R20m/", false)]
    [InlineData("0/T33TWL_20200601T100031_", "1/T33TWL_20200601T100031_", true)]
    public void SentinelsBandsAndMaskAreFoundAcrossFoldersAndTheMaskIsNotInterpolated(string fine, string coarse, bool given)
    {
        string[] bands = [Tiff(fine + "B04_10m.tif", 24, 10, _ => 9), Tiff(coarse + "B11_20m.tif", 12, 20, _ => 9)];
        string mask = Tiff(coarse + "SCL_20m.tif", 12, 20, column => column, SampleType.UInt8);
        byte[] expected = [.. Enumerable.Range(0, 24).Select(column => (byte)(column / 2 is 3 or 8 or 9 or 10 ? 1 : 0))];

        using var plan = Plan(CloudMethod.Sentinel2, given ? [mask, .. bands] : bands);
        bench.Ingest(new SceneOptions { Stack = true }, bands);
        var found = plan.Sources[0].WithoutClouds().WithClouds(given ? CloudMethod.Off : CloudMethod.Sentinel2, bench.Context);
        var stored = SceneSource.FromJson(plan.Sources[0].ToJson());
        using var again = ScenePlan.Reopen([stored, found], bench.Image, bench.Context, singlePass: true);

        Assert.Equal(2, plan.Format.Bands);
        Assert.Equal(expected, FirstRow(plan.Clouds.Single()!));
        Assert.Equal(expected, FirstRow(again.Clouds[0]!));
        Assert.Equal(given ? null : expected, again.Clouds[1] is { } clouds ? FirstRow(clouds) : null);
    }

    [Fact]
    public void AMaskFollowsItsSceneThroughAReprojection()
    {
        string scene = Tiff("a.tif", 60, 10, column => column / 2 % 5 == 0 ? 900 : 100);
        Tiff("a_SCL.tif", 30, 20, column => column % 5 == 0 ? 9 : 4);
        var options = new SceneOptions { Crs = "EPSG:32617", Resampling = Formats.Geo.Warping.Resampling.Nearest };

        using var plan = ScenePlan.Create([scene], options, null, bench.Context, false, clouds: CloudMethod.Sentinel2);

        using Raster pixels = plan.Scenes[0].Read(plan.Bounds)!, flags = plan.Clouds[0]!.Read(plan.Bounds)!;
        var cells = plan.Bounds.Cells().Select(at => (X: (int)at.X, Y: (int)at.Y));
        Assert.All(
            cells.Where(at => pixels.HasDataAt(at.X, at.Y, 0)),
            at => Assert.Equal(pixels.SampleAt(at.X, at.Y, 0) == 900, flags.SampleAt(at.X, at.Y, 0) == 1));
    }

    [Fact]
    public void AnotherScenesMaskIsNotTaken()
    {
        string scene = Tiff($"{Landsat}_SR_B4.TIF", 8, 30, _ => 9);
        Tiff("LC08_L2SP_013032_20180216_20200902_02_T1_QA_PIXEL.TIF", 8, 30, _ => 1);

        var error = Assert.Throws<TileEngineException>(() => Plan(CloudMethod.Landsat, bench.Folder["*.TIF"]));

        const string Problem = $"--clouds landsat needs its cloud mask, such as {Landsat}_QA_PIXEL.TIF, and finds none";
        Assert.Equal($"{scene}: {Problem}", error.Message);
    }

    public void Dispose() => bench.Dispose();

    private static byte[] FirstRow(IScene clouds)
    {
        using var flags = clouds.Read(clouds.Area with { Height = 1 })!;
        return flags.Bytes.ToArray();
    }

    private ScenePlan Plan(CloudMethod clouds, params string[] inputs) =>
        ScenePlan.Create(inputs, new() { Stack = true }, null, bench.Context, singlePass: true, clouds: clouds);

    private string Tiff(string name, int side, double pixel, Func<int, double> value, SampleType type = SampleType.UInt16)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(bench.Folder[name])!);
        return bench.Tiff(name, side, side, NorthUp(West, North, pixel), (x, _) => value((int)((x - West) / pixel)), type: type);
    }
}
