using TileEngine.Imaging.Scenes;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

/// <summary>GDAL writes the inputs, and judges the exports.</summary>
public sealed class GdalAgreementTests : IDisposable
{
    private const string Helpers = """
        def make(name, crs, transform, samples, nodata=None, point=False):
            file = gdal.GetDriverByName("GTiff").Create(name, samples.shape[2], samples.shape[1], len(samples), gdal.GDT_UInt16)
            system = osr.SpatialReference()
            system.SetFromUserInput(crs)
            file.SetMetadataItem("AREA_OR_POINT", "Point" if point else "Area")
            file.SetSpatialRef(system)
            file.SetGeoTransform(transform)
            file.WriteArray(samples)
            if nodata is not None:
                file.GetRasterBand(1).SetNoDataValue(nodata)

        """;

    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    public void Overlapping_scenes_with_nodata_equal_gdalwarps_mosaic()
    {
        bench.Gdal(Helpers + """
            random = np.random.default_rng(5)
            for i in range(4):
                make(f"in{i}.tif", "EPSG:32618", (1e5 + i % 2 * 250 * 30.01, 30.01, 0, 2e6 - i // 2 * 199 * 30.01, 0, -30.01),
                     random.integers(0, 3, (3, 260, 301)), nodata=0, point=i == 2)
            """);
        bench.Ingest(bench.Folder["in*.tif"]);
        bench.Export("out.tif");
        bench.Gdal("""
            want = gdal.Warp("", [f"in{i}.tif" for i in range(4)], format="MEM", warpOptions=["UNIFIED_SRC_NODATA=NO"])
            got = gdal.Open("out.tif")
            assert np.array_equal(want.ReadAsArray(), got.ReadAsArray()) and got.GetRasterBand(1).GetNoDataValue() == 0
            assert np.allclose(want.GetGeoTransform(), got.GetGeoTransform(), rtol=0, atol=1e-6)
            """);
    }

    [Theory]
    [InlineData("EPSG:4326", "(-73.2, 0.004, 0, 45.4, 0, -0.003)", "EPSG:32618")]
    [InlineData("EPSG:32619", "(180000, 300, 0, 5030000, 0, -300)", "EPSG:3857")]
    [InlineData("EPSG:26718", "(600000, 10, 0, 4500000, 0, -10)", "EPSG:32618")]
    [InlineData("+proj=laea +lat_0=50 +lon_0=9 +ellps=GRS80 +units=ft", "(0, 900, 0, 0, 0, -900)", "EPSG:4326")]
    public void A_reprojected_scene_lands_where_gdalwarp_puts_it(string from, string transform, string to)
    {
        // Each pixel holds a hundred times its own row and column, so a difference of 5 is a twentieth of a pixel.
        bench.Gdal(Helpers + $"make('in.tif', '{from}', {transform}, 100 + 100 * np.indices((280, 300)))");
        bench.Ingest(new SceneOptions { Crs = to }, bench.Folder["in.tif"]);
        bench.Export("out.tif");
        bench.Gdal("""
            got = gdal.Open("out.tif")
            want = gdal.GetDriverByName("MEM").Create("", got.RasterXSize, got.RasterYSize, 2, gdal.GDT_UInt16)
            want.SetSpatialRef(got.GetSpatialRef())
            want.SetGeoTransform(got.GetGeoTransform())
            gdal.Warp(want, "in.tif", resampleAlg="bilinear", errorThreshold=0, warpOptions=["XSCALE=1", "YSCALE=1"])
            a, b = want.ReadAsArray().astype(int), got.ReadAsArray().astype(int)
            both = (a[0] > 0) & (b[0] > 0)
            assert both.sum() > 80000 and ((a[0] > 0) != (b[0] > 0)).sum() < 20
            assert np.abs(a - b)[:, both].max() <= 5, np.abs(a - b)[:, both].max()
            """);
    }

    [Theory]
    [InlineData("EPSG:2263+6360")]
    [InlineData("+proj=geos +lon_0=-75 +h=35786023 +ellps=GRS80 +sweep=x")]
    [InlineData("+proj=sinu +R=3396190")]
    public void Any_coordinate_system_survives_from_keys_or_from_a_prj(string crs)
    {
        using var other = new Workbench();
        bench.Gdal(Helpers + $"""
            make("keys.tif", "{crs}", (0, 10, 0, 0, 0, -10), np.ones((1, 8, 8)), point=True)
            gdal.Translate("side.png", "keys.tif", creationOptions=["WORLDFILE=YES"])
            os.remove("side.png.aux.xml")
            open("side.prj", "w").write(gdal.Open("keys.tif").GetProjection())
            """);
        bench.Ingest(bench.Folder["keys.tif"]);
        bench.Export("a.tif");
        other.Ingest(bench.Folder["side.png"]);
        File.Move(other.Export("b.tif"), bench.Folder["b.tif"]);
        bench.Gdal("""
            want, a, b = map(gdal.Open, ("keys.tif", "a.tif", "b.tif"))
            for got in a, b:
                assert want.GetSpatialRef().IsSame(got.GetSpatialRef()), (want.GetProjection(), got.GetProjection())
                assert want.GetGeoTransform() == got.GetGeoTransform()
            """);
    }

    [Fact]
    public void Xyz_tiles_show_what_gdalwarp_shows()
    {
        static double Waves(double x, double y) => 128 + (100 * Math.Sin(x / 3000) * Math.Cos(y / 4000));
        bench.Ingest(bench.Tiff("in.tif", 500, 400, NorthUp(780_000, 8_200_000, 200), Waves, "EPSG:32760", SampleType.UInt8));
        bench.Export("tiles/");
        bench.Gdal("""
            import glob, json
            index, half = json.load(open("tiles/tiles.json")), 20037508.342789244
            assert (index["minzoom"], index["maxzoom"]) == (8, 10), index
            files = glob.glob("tiles/*/*/*.png")
            assert {"0", "1023"} <= {name.split("/")[2] for name in files}
            for name in files:
                z, x, y = map(int, name[:-4].split("/")[1:])
                side = 2 * half / 2**z
                bounds = (x * side - half, half - (y + 1) * side, (x + 1) * side - half, half - y * side)
                want = gdal.Warp("", "in.tif", format="MEM", dstSRS="EPSG:3857", width=256, height=256,
                                 resampleAlg="bilinear", dstAlpha=True, outputBounds=bounds).ReadAsArray()
                got = gdal.Open(name).ReadAsArray().reshape(-1, 256, 256).astype(int)
                covered = got[1] > 0 if len(got) == 2 else np.ones((256, 256), bool)
                assert (covered != (want[1] > 0)).mean() < 0.005, name
                assert np.abs(got[0] - want[0])[covered & (want[1] > 0)].mean() < 1, name
            """);
    }
}
