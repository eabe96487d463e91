using TileEngine.Formats.Geo.Projections;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

/// <summary>Systems that files state in odd ways, against what GDAL makes of the same files.</summary>
public sealed class CoordinateSystemTests : IDisposable
{
    private const string Helpers = """
        import struct

        def system(code):
            made = osr.SpatialReference()
            made.SetFromUserInput(code)
            return made

        def make(name, code=None, x=0, y=0, size=1):
            file = gdal.GetDriverByName("GTiff").Create(name + ".tif", 16, 16)
            file.GetRasterBand(1).Fill(9)
            if code:
                file.SetSpatialRef(system(code))
                file.SetGeoTransform([x, size, 0, y, 0, -size])

        def corner(file):
            return np.array(gdal.Warp("", file, format="VRT", dstSRS="EPSG:3857").GetGeoTransform())[[0, 3]]

        """;

    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Fact]
    public void Unit_keys_side_files_and_old_meridians_put_a_file_where_it_belongs()
    {
        Tools.Require(Proj.IsInstalled, "PROJ");
        bench.Gdal(Helpers + """
            def rekey(name, key, old, new):
                before, after = (struct.pack("<4H", key, 0, 1, value) for value in (old, new))
                content = open(name + ".tif", "rb").read()
                assert before in content
                open(name + ".tif", "wb").write(content.replace(before, after))

            def beside(name, x, y, prj):
                make(name)
                open(name + ".tfw", "w").write(f"1\n0\n0\n-1\n{x + 0.5}\n{y - 0.5}\n")
                open(name + ".prj", "w").write(prj)

            make("metres", "EPSG:2263", 300000, 60000), rekey("metres", 3076, 9003, 9001)
            make("feet", "EPSG:32618", 1600000, 15000000, 3), rekey("feet", 3076, 9001, 9002)
            make("ferro", "EPSG:2065", 1144000, 544000)
            beside("keywords", 400000, 5800000, "Projection UTM\nZone 33 /* east\nDatum WGS84\nUnits METERS\nParameters\n")
            beside("edited", 1500000, 6600000, system("EPSG:2154").ExportToWkt().replace("700000", "1700000"))
            make("table")
            points = "".join(f'  ({400000 + x},{5800000 - y}) ({x},{y}) Label "a",\n' for x in (0, 16) for y in (0, 16))
            open("table.tab", "w").write(f'!table\nDefinition Table\n  Type "RASTER"\n{points}'
                + '  CoordSys Earth Projection 8, 104, "m", 15, 0, 0.9996, 500000, 0\n')

            # The same places, stated plainly. GDAL leaves out the datum shift of a system on the meridian of Ferro.
            make("metres-plain", "EPSG:32118", 300000, 60000)
            make("feet-plain", "EPSG:32618", 1600000 * 0.3048, 15000000 * 0.3048, 3 * 0.3048)
            make("ferro-plain", "EPSG:5513", 1144000, 544000)
            make("keywords-plain", "EPSG:32633", 400000, 5800000)
            make("edited-plain", "EPSG:2154", 500000, 6600000)
            make("table-plain", "EPSG:32633", 400000, 5800000)
            """);
        string[] names = ["metres", "feet", "ferro", "keywords", "edited", "table"];

        Array.ForEach(names, name => RoundTrip(name, "EPSG:3857", $"{name}-out"));
        RoundTrip("edited", null, "edited-kept");
        RoundTrip("edited-plain", "EPSG:7415", "heights");

        bench.Gdal(Helpers + $"""
            for name in "{string.Join(' ', names)}".split():
                assert np.allclose(corner(name + "-out.tif"), corner(name + "-plain.tif"), rtol=0, atol=0.5), name
            assert gdal.Open("edited-kept.tif").GetSpatialRef().GetProjParm("false_easting") == 1700000
            assert gdal.Open("heights.tif").GetSpatialRef().IsSame(system("EPSG:7415"))
            """);
    }

    [Fact]
    public void A_prj_that_cannot_be_read_is_refused_unless_the_user_names_the_system()
    {
        string file = bench.Tiff("a.tif", 4, 4, NorthUp(400_000, 5_800_000, 1), (_, _) => 1, crs: null);
        File.WriteAllText(bench.Folder["a.prj"], "UTM, zone 33");

        var error = Assert.Throws<TileEngineException>(() => bench.Ingest(file));
        bench.Ingest(new SceneOptions { Crs = "urn:ogc:def:crs:EPSG::32633" }, file);

        Assert.Matches(@"a\.prj: cannot read the coordinate system: .*; name it with --crs$", error.Message);
        Assert.EndsWith("EPSG:32633 is taken in its place", Assert.Single(bench.Warnings));
        Assert.Equal(32633, ImageGeoreference.Of(bench.Image)!.Crs!.Epsg);
    }

    private void RoundTrip(string input, string? crs, string output)
    {
        var request = new IngestRequest(output, [bench.Folder[$"{input}.tif"]]) { Options = new() { Crs = crs } };
        IngestJob.Run(bench.Store, request, bench.Context);
        ExportJob.Run(bench.Store, new ExportRequest(output, bench.Folder[$"{output}.tif"]), bench.Context);
    }
}
