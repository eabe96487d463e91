using System.Globalization;
using System.Text;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Imaging.Scenes;
using TileEngine.Imaging.Scenes.Sources;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

public sealed class SceneSourceTests : IDisposable
{
    private readonly Workbench bench = new();

    [Theory]
    [InlineData("on the grid")]
    [InlineData("rotated")]
    [InlineData("reprojected")]
    [InlineData("coarse")]
    [InlineData("moved with another")]
    [InlineData("stacked")]
    public void ASceneOpensAgainAloneWithTheSamePixels(string how)
    {
        string first = bench.Tiff("a_B1.tif", 50, 40, NorthUp(500_000, 4_500_000, 30), Ripple);
        string second = how switch
        {
            "rotated" => bench.Tiff("b.tif", 50, 40, new Affine(500_300, 28, 9, 4_499_900, 9, -28), Ripple),
            "reprojected" => bench.Tiff("b.tif", 50, 40, NorthUp(-74.99, 40.65, 0.0003), (_, y) => y * 1e5 % 999, "EPSG:4326"),
            "coarse" or "stacked" => bench.Tiff("a_B2.tif", 15, 12, NorthUp(500_000, 4_500_000, 100), Ripple),
            _ => bench.Tiff("b.tif", 50, 40, NorthUp(500_600, 4_499_700, 30), Ripple),
        };
        var options = new SceneOptions
        {
            At = how == "moved with another" ? new Corner(1000, -70) : null,
            Stack = how == "stacked",
            Resampling = Resampling.Cubic,
            NoData = 1000,
        };
        using var plan = ScenePlan.Create([first, second], options, null, bench.Context, singlePass: false);
        bench.Ingest(options, first, second);

        var source = SceneSource.FromJson(plan.Sources[^1].ToJson());
        using var again = ScenePlan.Reopen([source], bench.Image, bench.Context, singlePass: true);

        var (before, after) = (plan.Scenes[^1], again.Scenes.Single());
        Assert.Equal((before.Level, before.Area, source.Area), (after.Level, after.Area, after.Area));
        using Raster expected = before.Read(before.Area)!, got = after.Read(after.Area)!;
        Assert.Equal(expected.Bytes.ToArray(), got.Bytes.ToArray());
        Assert.Equal(expected.Coverage.ToArray(), got.Coverage.ToArray());
        var outline = source.Outline().Aggregate(Box.Empty, (box, point) => box.With(point.X, point.Y));
        Assert.InRange(outline.DistanceTo(Box.Of(source.Bounds)), 0, 1);
    }

    [Fact]
    public void TheStoredFormStaysReadable()
    {
        const string Json = """
            {"name":"a.tif","date":"2020-06-01T00:00:00+00:00","level":1,"pixelSize":2,"bounds":[20,0,8,6],"area":[10,0,4,3],
            "files":[{"location":"/a.tif","width":4,"height":3,"noData":"NaN","bands":[{"name":"red","scale":0.5}],
            "placement":{"area":[10,0,4,3]}}],"resampling":"Cubic","page":2,
            "mask":{"location":"/a_SCL.tif","width":2,"height":2,
            "placement":{"area":[10,0,4,3],"fromLevel":[-5,0.5,0,0,0,0.5],"limits":[0,0,2,2]}},"maskKind":"Sentinel2"}
            """;
        var source = SceneSource.FromJson(Encoding.UTF8.GetBytes(Json));

        Assert.Equal(Json.ReplaceLineEndings(""), Encoding.UTF8.GetString(source.ToJson()));
        Assert.Equal(["/a.tif", "/a_SCL.tif"], source.Locations);
        Assert.Equal([(20, 0), (28, 0), (28, 6), (20, 6)], source.Outline());
    }

    [Fact]
    public void AFingerprintFollowsTheFilesAndTheirSideFilesButNotTheirFolder()
    {
        string file = bench.Tiff("a.tif", 8, 8, null, Ripple), world = bench.Folder["a.tfw"];
        File.WriteAllText(world, "1\n0\n0\n-1\n100\n100\n");
        using var plan = ScenePlan.Create([file], new(), null, bench.Context, singlePass: true);
        var source = plan.Sources.Single();
        string copies = Directory.CreateDirectory(bench.Folder["copies"]).FullName;
        Assert.Equal([file, world], source.LocalFiles());
        source.LocalFiles().ToList().ForEach(path => File.Copy(path, Copy(path)));
        string before = source.Fingerprint(bench.Context);

        Assert.Equal(before, source.Relocated(Copy).Fingerprint(bench.Context));
        File.WriteAllText(world, "1\n0\n0\n-1\n100\n101\n");
        Assert.NotEqual(before, source.Fingerprint(bench.Context));
        File.Delete(file);
        var error = Assert.Throws<TileEngineException>(() => source.Fingerprint(bench.Context));
        Assert.Equal((FailureKind.NotFound, $"{file}: no such file"), (error.Kind, error.Message));

        string Copy(string path) => Path.Combine(copies, Path.GetFileName(path));
    }

    [Theory]
    [InlineData("LC08_L2SP_013032_20180131_20200902_02_T1_SR_B4.TIF", "2018-01-31")]
    [InlineData("T33TWL_20200601T100031_B04_10m.jp2", "2020-06-01 10:00:31")]
    [InlineData("m_3807708_ne_18_060_20180904_20190101.tif", "2018-09-04")]
    [InlineData("LC80130322018335LGN00_B4.TIF", "2018-12-01")]
    [InlineData("field 2021-02-28.tif", "2021-02-28")]
    [InlineData("S2B_33TWL_20200601_0_L2A/B04.tif", "2020-06-01")]
    [InlineData("backup_20200601/field.tif", null)]
    [InlineData("tile_20210231_4520200601.tif", null)]
    public void ADateIsFoundInAName(string name, string? date) => Assert.Equal(
        date is null ? null : DateTimeOffset.Parse(date + "Z", CultureInfo.InvariantCulture), SceneDates.InName(name));

    [Fact]
    public void ADateIsFoundInMetadataAndAVrtDoesNotListAllItsFiles()
    {
        bench.Gdal("""
            write("a.tif", flat([1], "u1"))
            gdal.Translate("b.tif", "a.tif", metadataOptions=["TIFFTAG_DATETIME=2019:03:04 05:06:07"])
            gdal.Translate("c.jpg", "a.tif", metadataOptions=["EXIF_DateTimeOriginal=2017:03:04 05:06:07"])
            gdal.Translate("d.vrt", "a.tif")
            """);
        string[] files = [bench.Folder["b.tif"], bench.Folder["c.jpg"], bench.Folder["d.vrt"]];
        using var plan = ScenePlan.Create(files, new(), null, bench.Context, singlePass: true);

        Assert.Equal([2019, 2017, null], plan.Sources.Select(source => source.Date?.Year));
        Assert.Equal([true, true, false], plan.Sources.Select(source => source.ListsAllFiles));
    }

    public void Dispose() => bench.Dispose();

    private static double Ripple(double x, double y) => Math.Round(1000 + (3 * Math.Sin(x / 70)) + (500 * Math.Sin(y / 50)));
}
