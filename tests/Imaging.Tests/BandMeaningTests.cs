using TileEngine.Formats;
using TileEngine.Imaging.Rendering;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Tests;

public sealed class BandMeaningTests : IDisposable
{
    private const string Bgr = "[gdal.GCI_BlueBand, gdal.GCI_GreenBand, gdal.GCI_RedBand]";
    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Theory]
    [InlineData("in.tif")]
    [InlineData("in.vrt")]
    [InlineData("aux.tif")]
    public void Names_roles_scales_and_units_reach_the_export_and_pictures_follow_the_roles(string file)
    {
        bench.Gdal($"""
            write("in.tif", flat([10, 20, 3000], "u2"), Description=["b <&> é", "g", "r"], ColorInterpretation={Bgr},
                  Scale=[1e-4, 2, 1], Offset=[-0.1, 0, 0], UnitType=["K", "", ""])
            gdal.Translate("in.vrt", "in.tif")
            gdal.Translate("aux.tif", "in.tif", creationOptions=["PROFILE=GeoTIFF"])
            beside = gdal.Open("aux.tif")
            for number, name in enumerate(["b <&> é", "g", "r"], 1):
                beside.GetRasterBand(number).SetDescription(name)
            beside = None
            """);
        bench.IngestNamed(file);
        bench.Export("out.tif");
        bench.Export("out.png", request => request with { Display = new DisplayOptions { Range = [0, 3000] } });

        var first = new BandInfo { Name = "b <&> é", Role = "blue", Scale = 1e-4, Offset = -0.1, Unit = "K" };
        Assert.Equal(first, ImageSummary.Of(bench.Image).BandInfos[0]);
        bench.Gdal("""
            def meaning(name):
                file = gdal.Open(name)
                return [(band.GetDescription(), band.GetColorInterpretation(), band.GetScale() or 1, band.GetOffset() or 0,
                         band.GetUnitType()) for band in map(file.GetRasterBand, (1, 2, 3))]
            assert meaning("out.tif") == meaning("in.tif"), meaning("out.tif")
            assert gdal.Open("out.png").ReadAsArray()[:, 0, 0].tolist() == [255, 2, 1]
            """);
    }

    [Theory]
    [InlineData("u2", "Scale=[1e-4], Offset=[0]", 2000, "Scale=[1e-4], Offset=[-0.1]", 3000, 3000, 3000, null)]
    [InlineData("u2", "Scale=[1e-2]", 20, "Scale=[1e-3]", 205, 200, 205, null)]
    [InlineData("f4", "UnitType=['m']", 100, "UnitType=['ft']", 1000, 100, 304.8, null)]
    [InlineData("i2", "UnitType=['m']", 100, "UnitType=['ft']", 1000, 100, 305, "rounded")]
    [InlineData("u2", "Scale=[1e-4]", 2000, "", 3000, 2000, 3000, "not converted")]
    [InlineData("f4", "UnitType=['K']", 300, "UnitType=['degC']", 27, 300, 27, "not converted")]
    [InlineData("u1", "Scale=[2], Offset=[-100]", 9, "Scale=[2], Offset=[100]", 200, 9, 255, "clipped")]
    public void Unlike_scales_and_units_are_converted_where_that_is_safe_and_else_named(
        string type, string first, int firstValue, string second, int secondValue, double west, double east, string? warning)
    {
        bench.Gdal($"""
            write("a.tif", flat([{firstValue}], "{type}"), {first})
            write("b.tif", flat([{secondValue}], "{type}"), x=8, {second})
            """);
        bench.IngestNamed("a.tif b.tif");

        Assert.Equal([west, east], [bench.At(0, 0), bench.At(9, 0)], (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Equal(warning is null ? 0 : 1, bench.Warnings.Count);
        Assert.All(bench.Warnings, line => Assert.Matches($"b.tif: .*{warning}", line));
    }

    [Theory]
    [InlineData(6360, 304.8006, 0)]
    [InlineData(5702, 304.8006, 1)]
    public void Heights_in_feet_join_those_in_metres(int system, double metres, int warnings)
    {
        bench.Gdal($"""
            for name, x, system in (("a.tif", 0, 5703), ("b.tif", 8, {system})):
                write("plain.tif", flat([1000], "f4"), x=x)
                gdal.Translate(name, "plain.tif", outputSRS="EPSG:26918+" + str(system))
            """);
        bench.IngestNamed("a.tif");
        bench.IngestNamed("b.tif");

        Assert.Equal([1000, metres], [bench.At(0, 0), bench.At(9, 0)], (a, b) => Math.Abs(a - b) < 1e-3);
        Assert.Equal(warnings, bench.Warnings.Count(line => line.Contains("vertical datum")));
    }

    [Fact]
    public void Bands_are_put_in_the_image_s_order_and_grey_joins_colour()
    {
        bench.Gdal($"""
            write("grey.tif", flat([5], "u1"))
            write("rgb.tif", flat([1, 2, 3], "u1"), x=8, Description=["r", "g", "b"])
            write("bgr.tif", flat([3, 2, 1], "u1"), x=16, options=["PHOTOMETRIC=MINISBLACK"], ColorInterpretation={Bgr})
            write("named.tif", flat([2, 3, 1], "u1"), x=24, Description=["G", "B", "R"])
            write("other.tif", flat([7, 8, 9], "u1"), x=32, Description=["nir", "r", "g"])
            """);
        bench.IngestNamed("grey.tif rgb.tif bgr.tif named.tif other.tif");

        double[][] wanted = [[5, 5, 5], [1, 2, 3], [1, 2, 3], [1, 2, 3], [7, 8, 9]];
        Assert.Equal(wanted, Enumerable.Range(0, 5).Select(i => bench.BandsAt(8 * i, 0)));
        Assert.Contains("other.tif: its bands have other names", Assert.Single(bench.Warnings));
    }

    [Fact]
    public void A_map_of_classes_keeps_its_codes_and_its_table_everywhere()
    {
        bench.Gdal("""
            table = gdal.ColorTable()
            for code, colour in ((10, (0, 100, 0)), (50, (250, 0, 0)), (80, (0, 100, 200))):
                table.SetColorEntry(code, colour)
            write("in.tif", np.random.default_rng(1).choice(np.uint8([10, 50, 80]), (1, 600, 600)), ColorTable=[table])
            """);
        bench.IngestNamed("in.tif", new SceneOptions { Kind = ImageKind.Classes, Crs = "EPSG:32632" });
        bench.Export("fine.tif");
        bench.Export("coarse.tif", request => request with { Level = 1.3, Smooth = true });
        bench.Export("picture.png");
        bench.Export("zoom.dzi");
        bench.Export("map/");

        Assert.Empty(bench.Warnings);
        bench.Gdal("""
            import glob
            fine, coarse = gdal.Open("fine.tif"), gdal.Open("coarse.tif")
            for band in (fine.GetRasterBand(1), fine.GetRasterBand(1).GetOverview(1), coarse.GetRasterBand(1)):
                assert set(np.unique(band.ReadAsArray())) == {0, 10, 50, 80}
            assert fine.GetRasterBand(1).GetColorTable().GetColorEntry(80)[:3] == (0, 100, 200)
            pictures = ["picture.png", "zoom_files/8/0_0.png", *glob.glob("map/*/*/*.png")]
            for name in pictures:
                colours = gdal.Open(name).ReadAsArray()[:3].reshape(3, -1).astype(int)
                assert set(np.unique([1 << 16, 256, 1] @ colours)) <= {0, 0x006400, 0xFA0000, 0x0064C8}, name
            assert len(pictures) > 4
            """);
    }

    [Fact]
    public void A_georeferenced_palette_without_the_kind_earns_a_warning()
    {
        bench.Gdal("""
            table = gdal.ColorTable()
            table.SetColorEntry(3, (9, 8, 7))
            write("in.tif", flat([3], "u1"), ColorTable=[table])
            """);
        bench.IngestNamed("in.tif");

        Assert.Equal([9, 8, 7], bench.BandsAt(0, 0));
        Assert.Matches("in.tif: .*--kind classes", Assert.Single(bench.Warnings));
    }
}
