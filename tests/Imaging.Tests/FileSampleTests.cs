using TileEngine.Formats.Geo.Warping;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Tests;

/// <summary>Files' samples and gaps on their way through ingest and export, with GDAL as the judge.</summary>
public sealed class FileSampleTests : IDisposable
{
    private const double Gap = double.NaN;
    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Theory]
    [InlineData("f4", 1, "None")]
    [InlineData("f4", 2, "-9999")]
    [InlineData("f8", 3, "np.nan")]
    [InlineData("u4", 2, "7")]
    public void Random_bits_come_back_from_an_export(string type, int bands, string noData)
    {
        bench.Gdal($$"""
            random = np.random.default_rng(1)
            pixels = np.frombuffer(random.bytes({{bands}} * 300 * 270 * int("{{type}}"[1])), "{{type}}").copy()
            oddities = [np.inf, -np.inf, -0.0, np.nan, 1e-45] if "{{type}}"[0] == "f" else [0]
            for value in oddities + [{{noData}}] * ({{noData}} is not None):
                pixels[random.random(pixels.size) < 0.02] = value
            write("in.tif", pixels.reshape({{bands}}, 270, 300), nodata={{noData}})
            """);
        bench.IngestNamed("in.tif");
        bench.Export("out.tif");
        bench.Gdal("""
            given, got = gdal.Open("in.tif"), gdal.Open("out.tif")
            assert given.ReadAsArray().tobytes() == got.ReadAsArray().tobytes()
            if given.RasterCount > 1:
                assert np.array_equal(*(file.GetRasterBand(2).GetMaskBand().ReadAsArray() for file in (given, got)))
            """);
    }

    [Theory]
    [InlineData("i2", "bilinear")]
    [InlineData("f4", "cubic")]
    public void A_gap_in_one_band_stays_a_gap_through_a_warp_and_in_every_overview(string type, string resampling)
    {
        bench.Gdal($"""
            pixels = flat([20, 40], "{type}", 600)
            pixels[1, 101:400, 101:400] = -9999
            write("in.tif", pixels, nodata=-9999)
            """);
        var kernel = Enum.Parse<Resampling>(resampling, ignoreCase: true);
        bench.IngestNamed("in.tif", new SceneOptions { Crs = "EPSG:32632", Resampling = kernel });
        bench.Export("fine.tif");
        bench.Export("coarse.tif", request => request with { Level = 2 });
        bench.Gdal("""
            fine, coarse = gdal.Open("fine.tif"), gdal.Open("coarse.tif")
            for band in (fine.GetRasterBand(2), fine.GetRasterBand(2).GetOverview(1), coarse.GetRasterBand(2)):
                samples, valid = band.ReadAsArray(), band.GetMaskBand().ReadAsArray() > 0
                assert np.allclose(samples[valid], 40) and not valid[len(valid) * 2 // 5, len(valid) * 2 // 5]
                assert 0.7 < valid.sum() * (fine.RasterXSize / len(valid)) ** 2 / 600**2 < 0.8
            """);
    }

    [Fact]
    public void Stacked_files_keep_their_own_gaps_and_earlier_scenes_show_through()
    {
        bench.Gdal("""
            write("under.tif", flat([1, 2], "u2"), x=4)
            for name, value, nodata in (("a_B4.tif", 40, 0), ("a_B5.tif", 50, 9)):
                pixels = flat([value], "u2")
                pixels[0, 0 if value == 40 else 1] = nodata
                write(name, pixels, nodata=nodata)
            """);
        bench.IngestNamed("a_B4.tif a_B5.tif", new SceneOptions { Stack = true });
        bench.IngestNamed("under.tif");
        bench.IngestNamed("a_B4.tif a_B5.tif", new SceneOptions { Stack = true });

        Assert.Equal([Gap, 50, 40, Gap, 1, 50], [.. bench.BandsAt(0, 0), .. bench.BandsAt(0, 1), .. bench.BandsAt(5, 0)]);
        Assert.Equal([40, 50], bench.BandsAt(0, 0, level: 1));
        Assert.Equal(["B4", "B5"], ImageSummary.Of(bench.Image).BandInfos.Select(band => band.Name));
    }

    [Fact]
    public void Within_one_ingest_an_earlier_scene_shows_through_a_gap()
    {
        bench.Gdal("""
            write("a.tif", flat([1, 2], "i2"), x=4)
            write("b.tif", flat([7, -1], "i2"), nodata=-1)
            """);
        bench.IngestNamed("a.tif b.tif");

        Assert.Equal([7, Gap, 7, 2, 1, 2], [.. bench.BandsAt(0, 0), .. bench.BandsAt(5, 0), .. bench.BandsAt(10, 0)]);
    }

    [Fact]
    public void In_a_picture_a_ragged_edge_is_a_gap_and_a_pure_colour_is_not()
    {
        // The ragged strip and the wide red field both cross the edge of a tile, where windows end.
        bench.Gdal("""
            pixels = flat([90, 120, 150], "u1", 400)
            pixels[:, :, :240] = pixels[2, :100, :270] = pixels[1:, 200:300, :340] = pixels[1:, 350:360, 300:310] = 0
            write("in.tif", pixels, nodata=0)
            """);
        bench.IngestNamed("in.tif");

        Assert.All((int[])[240, 255, 256, 269], x => Assert.Equal([90, 120, Gap], bench.BandsAt(x, 50)));
        Assert.All((int[])[240, 255, 256, 339], x => Assert.Equal([90, 0, 0], bench.BandsAt(x, 250)));
        Assert.Equal([90, 0, 0], bench.BandsAt(305, 355));
        Assert.Equal([90, 120, 150], bench.BandsAt(67, 12, level: 2));
    }

    [Fact]
    public void Gaps_with_no_nodata_value_get_one_in_an_export()
    {
        bench.Gdal("""
            write("in.tif", flat([5, 6], "u2"))
            masks = flat([255, 255], "u1")
            masks[1, 0, 0] = 0
            write("in.tif.msk", masks)
            """);
        bench.IngestNamed("in.tif");
        bench.Export("out.tif");
        bench.Gdal("""
            file = gdal.Open("out.tif")
            assert [(file.GetRasterBand(i).GetMaskBand().ReadAsArray() == 0).sum() for i in (1, 2)] == [0, 1]
            """);
    }

    [Theory]
    [InlineData("i4", 255)]
    [InlineData("u4", 65_535)]
    [InlineData("u2", 255)]
    [InlineData("u2", 65_535)]
    [InlineData("i2", 32_767)]
    [InlineData("f4", 255)]
    public void Alpha_is_read_in_its_own_range(string type, int opaque)
    {
        bench.Gdal($"""
            pixels = flat([30, {opaque}], "{type}")
            pixels[1, 0, :2] = 0, {opaque} // 5
            write("in.tif", pixels, options=["ALPHA=YES"])
            """);
        bench.IngestNamed("in.tif");

        using var pixels = bench.Image.ReadRegion(0, new PixelRect(0, 0, 3, 1));
        Assert.Equal([0, 0.2f, 1], pixels.Coverage.ToArray(), (a, b) => Math.Abs(a - b) < 1e-4);
    }
}
