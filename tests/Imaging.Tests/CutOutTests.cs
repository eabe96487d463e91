using TileEngine.Canvas;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Imaging.Edits;
using TileEngine.Imaging.Export;

namespace TileEngine.Imaging.Tests;

/// <summary>Exports and edits that are placed in map coordinates.</summary>
public sealed class CutOutTests : IDisposable
{
    /// <summary>Two features that overlap: one with a hole that turns the same way as its ring, and one in two parts.</summary>
    private const string Fields = """
        {"type": "FeatureCollection", "features": [
          {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [
            [[15.1, 44.8], [15.7, 44.8], [15.7, 45.1], [15.1, 45.05], [15.1, 44.8]],
            [[15.2, 44.9], [15.3, 44.9], [15.3, 45.0], [15.2, 44.9]]]}},
          {"type": "Feature", "properties": {}, "geometry": {"type": "MultiPolygon", "coordinates": [
            [[[15.6, 44.9], [15.6, 45.0], [15.74, 44.95], [15.6, 44.9]]],
            [[[15.02, 44.75], [15.06, 44.79], [15.09, 44.75], [15.02, 44.75]]]]}}]}
        """;

    private const string Union = """
        from osgeo import ogr
        fields = ogr.Open("fields.json")
        shapes = [feature.GetGeometryRef().Clone() for feature in fields.GetLayer()]
        union = shapes[0].Union(shapes[1])
        union.Segmentize(0.001)
        open("union.json", "w").write(union.ExportToJson())

        """;

    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    public void Cut_outs_are_within_a_twentieth_of_a_pixel_of_gdalwarp_s()
    {
        // Each pixel holds its own column and row, so a difference in value is a distance.
        bench.Gdal("""
            write("in.tif", np.mgrid[:500, :600].astype("f4") + 0.5)
            gdal.Open("in.tif", gdal.GA_Update).SetGeoTransform([500000, 100, 0, 5000000, 0, -100])
            """);
        bench.IngestNamed("in.tif");
        File.WriteAllText(bench.Folder["fields.json"], Fields);
        double[] box = [15.2, 44.8, 15.9, 45.0];
        bench.Export("0.tif", request => request with { Crs = "EPSG:4326" });
        bench.Export("1.tif", request => request with { Crs = "EPSG:4326", Bbox = box, Resolution = [0.0011, 0.0007] });
        bench.Export("2.tif", request => request with { Crs = "EPSG:3035", Resolution = [130], Resampling = Resampling.Cubic });
        bench.Export("3.tif", request => request with { Bbox = [510_030, 4_960_010, 540_000, 4_990_070], Resolution = [450] });
        bench.Export("4.tif", request => request with { Crs = "EPSG:3857", Resolution = [90], Cutline = Fields });
        bench.Export("5.tif", request => request with { Cutline = Fields });
        bench.Gdal(Union + """
            grids = ["-t_srs EPSG:4326", "-t_srs EPSG:4326 -te 15.2 44.8 15.9 45 -tr 0.0011 0.0007",
                     "-t_srs EPSG:3035 -tr 130 130", "-te 510030 4960010 540000 4990070 -tr 450 450",
                     "-t_srs EPSG:3857 -tr 90 90", "-tr 100 100"]
            for number, grid in enumerate(grids):
                ours = gdal.Open(f"{number}.tif")
                west, width, _, north, _, height = ours.GetGeoTransform()
                if number >= 4:
                    east, south = west + width * ours.RasterXSize, north + height * ours.RasterYSize
                    grid += f" -te {west} {south} {east} {north}"
                options = f"-of MEM -r bilinear -et 0 -dstnodata nan -wo XSCALE=1 -wo YSCALE=1 {grid}"
                theirs = gdal.Warp("", "in.tif", options=options)
                cut = gdal.Warp("", "in.tif", options=options + " -cutline union.json") if number == 5 else theirs
                assert ours.GetSpatialRef().IsSame(theirs.GetSpatialRef()), grid
                assert np.allclose(ours.GetGeoTransform(), theirs.GetGeoTransform(), atol=width / 20, rtol=0), grid
                got, wanted = ours.ReadAsArray()[:2], theirs.ReadAsArray()
                assert got.shape == wanted.shape, (grid, got.shape, wanted.shape)
                inner = (wanted > 2).all(0) & (wanted[0] < 498) & (wanted[1] < 598) & np.isfinite(got[0])
                assert np.abs(got - wanted)[:, inner].max() < 0.05, (grid, np.abs(got - wanted)[:, inner].max())

                # gdalwarp cuts whole pixels of its source, so on another grid the true edge has to be burnt in.
                if number == 4:
                    gdal.Rasterize(cut, "union.json", burnValues=[np.nan], bands=[1], inverse=True)
                differing = (np.isnan(got[0]) != np.isnan(cut.ReadAsArray()[0])).sum()
                assert inner.mean() > 0.4 and differing < 60, (grid, differing)
            """);
    }

    [Fact]
    public void A_box_alone_keeps_the_image_s_own_pixels_also_across_the_antimeridian()
    {
        bench.Ingest(bench.Tiff("in.tif", 40, 20, Workbench.NorthUp(160, 10, 1), (x, _) => x - 0.5, "EPSG:4326"));
        var grid = Grid(new("", "") { Bbox = [170.4, -2, -175, 3] });
        Assert.Equal((new PixelRect(10, 7, 15, 5), Workbench.NorthUp(170, 3, 1)), (grid.Area, grid.Transform));
        Assert.True(grid.IsPlain);
        Assert.Equal(new PixelRect(25, 7, 5, 5), Grid(new("", "") { Bbox = [-175, -2, -170, 3], Crs = "EPSG:4326" }).Area);
        const string East = """{"type": "Polygon", "coordinates": [[[-178, 0], [-170, 0], [-170, 4], [-178, 0]]]}""";
        Assert.Equal(new PixelRect(22, 6, 8, 4), Grid(new("", "") { Cutline = East }).Area);

        ExportGrid Grid(ExportRequest request) => new(bench.Image, request, bench.Context);
    }

    [Fact]
    public void What_cannot_be_cut_is_refused()
    {
        bench.Ingest(bench.Tiff("in.tif", 40, 20, Workbench.NorthUp(500_000, 5_000_000, 10), (_, _) => 1, "EPSG:32633"));
        Refused("--crs sets its units", request => request with { Bbox = [-75, 45, -74, 46] });
        Refused("four numbers", request => request with { Bbox = [1, 2, 3] });
        Refused("not both", request => request with { Resolution = [5], Level = 1 });
        Refused("above 0", request => request with { Resolution = [0] });
        Refused("at most", request => request with { Resolution = [1e-12] });
        Refused("goes with", request => request with { Resampling = Resampling.Cubic });
        Refused("outside the image", request => request with { Cutline = Fields });
        Refused("only polygons", request => request with { Cutline = """{"type": "Point", "coordinates": [1, 2]}""" });
        Refused("\"crs\"", request => request with { Cutline = Fields.Replace("44.8", "4999900", StringComparison.Ordinal) });

        void Refused(string part, Func<ExportRequest, ExportRequest> change) =>
            Assert.Contains(part, Assert.Throws<TileEngineException>(() => bench.Export("out.tif", change)).Message);
    }

    [Fact]
    public void An_outline_paints_and_adjusts_the_area_that_gdal_burns()
    {
        var place = Workbench.NorthUp(500_000, 5_000_000, 200);
        bench.Ingest(bench.Tiff("in.tif", 300, 250, place, (_, _) => 100, "EPSG:32633"));
        File.WriteAllText(bench.Folder["fields.json"], Fields);
        EditStep[] steps =
        [
            new PaintStep(new Paint(null!) { Color = [600] }) { Outline = Fields },
            new AdjustStep(new Adjustment { Offset = [500], Level = -1 }) { Outline = Fields },
        ];
        EditJob.Run(bench.Store, new EditRequest(Workbench.Name, steps), bench.Context);
        bench.Export("out.tif");
        bench.Gdal(Union + """
            fine = gdal.Translate("", "in.tif", options="-of MEM -outsize 800% 800%")
            gdal.Rasterize(fine, "union.json", burnValues=[1100], bands=[1])
            error = gdal.Open("out.tif").ReadAsArray() - fine.ReadAsArray().reshape(250, 8, 300, 8).mean((1, 3))
            assert (np.abs(error) > 100).sum() <= 4 and abs(error.mean()) < 0.5, (np.abs(error).max(), error.mean())
            """);
    }

    [Fact]
    public void An_export_leaves_no_side_file_that_describes_other_pixels()
    {
        bench.Ingest(bench.Tiff("in.tif", 8, 8, Workbench.NorthUp(500, 900, 10), (_, _) => 1));
        string[] stale = ["out.png.aux.xml", "out.png.ovr", "out.png.msk"];
        Array.ForEach([.. stale, "out.pgw", "out.wld"], name => File.WriteAllText(bench.Folder[name], "earlier"));
        bench.Export("out.png");
        Assert.DoesNotContain(stale, name => File.Exists(bench.Folder[name]));
        Assert.Equal("10\n0\n0\n-10\n505\n895\n", File.ReadAllText(bench.Folder["out.pgw"]));
        Assert.StartsWith("out.wld", Assert.Single(bench.Warnings));
    }
}
