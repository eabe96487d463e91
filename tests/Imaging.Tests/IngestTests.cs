using System.Text.Json;
using TileEngine.Canvas;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Rendering;
using TileEngine.Imaging.Scenes;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

public sealed class IngestTests : IDisposable
{
    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Theory]
    [InlineData("bands", "3 bands of uint16, but the image has 1 band of uint16")]
    [InlineData("type", "1 band of uint8, but")]
    [InlineData("plain", "--at")]
    [InlineData("far", "too far")]
    [InlineData("cut", "")]
    public void A_bad_file_is_named_and_changes_nothing(string fault, string cause)
    {
        string good = bench.Tiff("good.tif", 10, 10, NorthUp(0, 0, 1), (_, _) => 1);
        bench.Ingest(good);
        string bad = bench.Tiff(
            "bad.tif", 600, 300, fault == "plain" ? null : NorthUp(fault == "far" ? 1e13 : 0, 0, 1), (x, y) => x * -y,
            bands: fault == "bands" ? 3 : 1, type: fault == "type" ? SampleType.UInt8 : SampleType.UInt16);
        if (fault == "cut")
        {
            File.WriteAllBytes(bad, File.ReadAllBytes(bad)[..^500]);
        }

        var error = Assert.Throws<TileEngineException>(() => bench.Ingest(good, bad));

        Assert.Equal(FailureKind.BadInput, error.Kind);
        Assert.StartsWith(bad + ": ", error.Message);
        Assert.Contains(cause, error.Message);
        Assert.Equal((1, new PixelRect(0, 0, 10, 10)), (bench.Image.Version, bench.Image.Bounds));
    }

    [Fact]
    public void Bands_are_stacked_by_scene_in_the_order_given()
    {
        string Band(string scene, int band, double west, double size = 10) => bench.Tiff(
            $"{scene}_B{band}.TIF", (int)(200 / size), (int)(100 / size), NorthUp(west, 100, size),
            (x, _) => x - west < (band == 4 ? 40 : 20) ? 0 : west + band);

        var result = bench.Ingest(new SceneOptions { Stack = true, NoData = 0 },
            Band("a", 4, 0), Band("b", 4, 100), Band("a", 2, 0, 20), Band("b", 3, 100), Band("b", 2, 100, 20), Band("a", 3, 0));

        using var row = bench.Image.ReadRegion(0, new PixelRect(0, 5, 30, 1));
        Assert.Equal((3, new PixelRect(0, 0, 30, 10)), (result.Bands, result.Bounds));
        Assert.Equal((0, 1), (row.CoverageAt(1, 0), row.CoverageAt(2, 0)));
        Assert.Equal([[0, 2, 3], [4, 2, 3], [104, 102, 103]],
            ((int[])[3, 11, 15]).Select(x => row.Samples<ushort>().Slice(3 * x, 3).ToArray()));

        var error = Assert.Throws<TileEngineException>(
            () => bench.Ingest(
                new SceneOptions { Stack = true }, bench.Folder["a_*"], bench.Folder["b_B2.TIF"], bench.Folder["b_B4.TIF"]));
        Assert.Contains("b_B2.TIF: its scene has no file for the band B3", error.Message);
    }

    [Fact]
    public void Files_without_band_names_are_stacked_by_their_ground()
    {
        bench.Ingest(new SceneOptions { Stack = true },
            bench.Tiff("vv.tif", 9, 9, NorthUp(0, 0, 1), (_, _) => 5), bench.Tiff("vh.tif", 9, 9, NorthUp(0, 0, 1), (_, _) => 6));
        using var pixel = bench.Image.ReadRegion(0, new PixelRect(4, 4, 1, 1));
        Assert.Equal([5, 6], pixel.Samples<ushort>().ToArray());
    }

    [Fact]
    public void Position_tags_line_up_across_ingests_and_soft_alpha_is_layered()
    {
        Tools.RequirePythonModules("PIL");
        bench.Gdal("""
            from PIL import Image
            for name, left, colour in ("a", 1000, (200, 0, 0, 255)), ("b", 1030, (0, 100, 0, 51)), ("c", 961, (9, 9, 9, 255)):
                Image.new("RGBA", (40, 20), colour).save(name + ".tif", dpi=(150, 150), tiffinfo={286: left / 150, 287: 2.0})
            """);
        Assert.Equal(new PixelRect(0, 0, 70, 20), bench.Ingest(bench.Folder["a.tif"], bench.Folder["b.tif"]).Bounds);
        Assert.Equal(new PixelRect(-39, 0, 109, 20), bench.Ingest(bench.Folder["c.tif"]).Bounds);

        using var row = bench.Image.ReadRegion(0, new PixelRect(39, 0, 2, 1));
        Assert.Equal([160, 20, 0, 0, 100, 0], row.Bytes.ToArray());
        Assert.Equal(0.2, row.CoverageAt(1, 0), 0.004);
    }

    [Fact]
    public void Control_points_alone_are_refused_in_those_words()
    {
        bench.Gdal("""
            file = gdal.GetDriverByName("GTiff").Create("gcps.tif", 8, 8)
            file.SetGCPs([gdal.GCP(1, 1, 0, 0, 0), gdal.GCP(2, 1, 0, 8, 0), gdal.GCP(1, 0, 0, 0, 8)], osr.SRS_WKT_WGS84_LAT_LONG)
            """);
        var error = Assert.Throws<TileEngineException>(() => bench.Ingest(bench.Folder["gcps.tif"]));
        Assert.Contains("control points", error.Message);
        Assert.Null(bench.Store.Find(Name));
    }

    [Fact]
    public void A_grey_8_bit_brush_paints_every_band_of_a_16_bit_image()
    {
        string path = bench.Tiff("brush.tif", 10, 10, null, (_, _) => 200, type: SampleType.UInt8);
        using var brush = PaintedFile.Open(
            path, new Corner(100, 0), -1.5, new ImageFormat(3, SampleType.UInt16, Basis.Haar), bench.Context);
        using var tile = brush.ReadTile(0, 0)!;

        Assert.Equal((-2, PixelRect.FromEdges(141, 0, 156, 14)), (brush.Level, brush.Area));
        Assert.Equal((200 * 257, 1, 0), (tile.SampleAt(141, 0, 2), tile.CoverageAt(141, 0), tile.CoverageAt(140, 0)));
    }

    [Fact]
    public void Requests_survive_json()
    {
        var ingest = new IngestRequest("a", ["b.tif"])
        {
            Op = CompositeOp.Under,
            Options = new SceneOptions { At = new Corner(1L << 60, -2), Level = -1.5, NoData = double.NaN, Basis = Basis.Cubic },
        };
        var export = new ExportRequest("a", "b.png")
        {
            Region = new PixelRect(1, 2, 3, 4),
            Zooms = new ZoomRange(1, 2),
            Display = new DisplayOptions { Relief = true },
        };

        Assert.Equal(
            ingest, JsonSerializer.Deserialize<IngestRequest>(JsonSerializer.Serialize(ingest))! with { Inputs = ingest.Inputs });
        Assert.Equal(export, JsonSerializer.Deserialize<ExportRequest>(JsonSerializer.Serialize(export)));
    }
}
