using System.Text;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Reading;

namespace TileEngine.Formats.Tests.Geo;

public sealed class WorldFileTests : IDisposable
{
    private const string Plain = "0.5\n0.25\n0.125\n-2\n1000.5\n2000.25\n";

    private const string EsriUtm = """PROJCS["WGS_1984_UTM_Zone_18N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984","""
        + """SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],"""
        + """PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["Central_Meridian",-75.0],"""
        + """PARAMETER["Scale_Factor",0.9996],UNIT["Meter",1.0]]""";

    // The file gives the first pixel's centre, and its second line is the step in y along a row.
    private static readonly Affine Expected = new(1000.1875, 0.5, 0.125, 2001.125, 0.25, -2);

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("a.tfw", Plain, "utf-8")]
    [InlineData("a.TFW", "\uFEFF0.5\r\n0.25\r\n0.125\r\n-2\r\n1000.5\r\n2000.25", "utf-8")]
    [InlineData("a.tifw", "\uFEFF" + Plain, "utf-16")]
    [InlineData("a.wld", Plain, "utf-16BE")]
    [InlineData("a.tfw", "  0,5\r\r0,25 \r0,125\r-2\r1000,5\r2000,25\r\u001a", "utf-8")]
    [InlineData("a.tfw", "5E-1\n+.25\n1.25e-001\n\u22122\n1000.5\n2000.25\nwritten by a scanner\n", "utf-8")]
    public void Every_spelling_gives_the_same_place(string name, string text, string encoding)
    {
        File.WriteAllBytes(folder[name], Encoding.GetEncoding(encoding).GetBytes(text));
        Assert.Equal(Expected, Read().Transform);
    }

    [Theory]
    [InlineData("1\n0\n0\n-1\n5\n", "5 lines")]
    [InlineData("1\n0\n0\n-1\n5\n6\n7\n", "7 lines")]
    [InlineData("0.5\n0\n0\n-0.5\n456,850\n6\n", "456,850")]
    [InlineData("1\n0\n0\n-1\nNaN\n6\n", "NaN")]
    [InlineData("0\n0\n0\n-1\n5\n6\n", "no area")]
    public void A_doubtful_file_is_refused_by_name(string text, string cause)
    {
        File.WriteAllText(folder["a.tfw"], text);
        var error = Assert.Throws<TileEngineException>(() => Read());
        Assert.Equal(FailureKind.BadInput, error.Kind);
        Assert.StartsWith(folder["a.tfw"], error.Message);
        Assert.Contains(cause, error.Message);
    }

    [Fact]
    public void Mutated_files_are_refused_or_give_a_usable_transform()
    {
        const string Alphabet = "0123456789.,-+eE \t\r\n\0x\u2212";
        var random = new Random(4);
        int accepted = 0, refused = 0;
        for (int round = 0; round < 20_000; round++)
        {
            var text = new StringBuilder(Plain);
            for (int edits = random.Next(1, 4); edits > 0; edits--)
            {
                int at = random.Next(text.Length);
                text.Remove(at, random.Next(2)).Insert(at, random.GetString(Alphabet, random.Next(3)));
            }

            try
            {
                var transform = WorldFile.Parse(text.ToString());
                Assert.True(transform.ToArray().All(double.IsFinite) && transform.Determinant != 0, $"round {round}: {text}");
                accepted++;
            }
            catch (FormatException)
            {
                refused++;
            }
        }

        Assert.True(accepted > 1000 && refused > 1000, $"{accepted} accepted, {refused} refused");
    }

    [Fact]
    public void A_prj_from_arcgis_names_the_system_and_a_cut_off_one_is_named()
    {
        File.WriteAllText(folder["a.tfw"], Plain);
        File.WriteAllText(folder["a.prj"], EsriUtm + "\r\n", Encoding.Unicode);
        Assert.Equal(32618, Read().Crs!.Epsg);

        File.WriteAllText(folder["a.prj"], EsriUtm.Replace("\"Meter\",1.0", "\"Foot_US\",0.3048006096012192"));
        Assert.Null(Read().Crs!.Epsg);

        File.WriteAllText(folder["a.prj"], EsriUtm[..200]);
        Assert.StartsWith(folder["a.prj"], Read().CrsProblem);
    }

    [Theory]
    [InlineData("500000.0", "33500000.0")]
    [InlineData("-75.0", "-74.5")]
    [InlineData("0.9996", "1.0")]
    [InlineData("6378137.0", "6378206.4")]
    [InlineData("Greenwich\",0.0", "Paris\",2.337")]
    [InlineData("Transverse_Mercator", "Cassini")]
    public void A_name_or_a_code_is_not_believed_against_the_numbers(string usual, string changed)
    {
        string coded = EsriUtm[..^1] + """,AUTHORITY["EPSG","32618"]]""";
        Assert.Equal(32618, Crs.Parse(coded).Epsg);
        Assert.Null(Crs.Parse(coded.Replace(usual, changed)).Epsg);
        Assert.Null(Crs.Parse(EsriUtm.Replace(usual, changed)).Epsg);
    }

    [Fact]
    public void The_code_of_arcgis_s_heights_is_not_the_system_s() => Assert.Equal(
        32618, Crs.Parse(EsriUtm + """,VERTCS["NAVD_1988",PARAMETER["Direction",1.0],AUTHORITY["EPSG",5703]]""").Epsg);

    [Theory]
    [InlineData("a.jpg", "a.jpw")]
    [InlineData("a.JPEG", "a.jpgw")]
    [InlineData("a.tiff", "a.Tfw")]
    [InlineData("a.png", "a.png.wld")]
    public void A_world_file_is_found_under_any_of_its_names(string picture, string name)
    {
        File.WriteAllText(folder[name], Plain);
        Assert.Equal(Expected, Read(picture: picture).Transform);
        Assert.Equal([folder[name]], CompanionFiles.Of(folder[picture]));
    }

    [Theory]
    [InlineData("1009.6875,1972.875", true)]
    [InlineData("1012,1972.875", false)]
    public void A_mapinfo_table_places_its_picture_if_its_points_lie_on_a_grid(string corner, bool areStraight)
    {
        File.WriteAllText(folder["a.tab"], $"""
            !table
            Definition Table
              File "a.tif"
              Type "RASTER"
              (1000.1875,2001.125) (0,0) Label "Pt (1)",
              (1007.6875, 2004.875) (15, 0) Label "Pt 2",
              (1002.1875,1969.125) (0,16) Label "Pt 3",
              ({corner}) (15,16) Label "Pt 4"
              CoordSys NonEarth Units "m"
            """);

        var place = Read();

        Assert.Equal(!areStraight, place.HasControlPoints);
        Assert.Equal(areStraight ? Expected.ToArray() : null, place.Transform?.ToArray().Select(number => Math.Round(number, 9)));
    }

    [Theory]
    [InlineData("<GeoTransform>0, 1, 0, 0, 0, 1</GeoTransform>")]
    [InlineData("<GeoTransform>0, 0, 0, 0, 0, 0</GeoTransform>")]
    [InlineData("""<Metadata domain="xml:notes" format="xml"><?xml version="1.0"?><!DOCTYPE a><a>&#x1;</a></Metadata>""")]
    public void An_aux_xml_that_places_nothing_leaves_it_to_the_world_file(string content)
    {
        File.WriteAllText(folder["a.tfw"], Plain);
        File.WriteAllText(folder["a.tif.aux.xml"], $"<PAMDataset>{content}</PAMDataset>");
        Assert.Equal(Expected, Read().Transform);
    }

    [Theory]
    [InlineData("a.map")]
    [InlineData("a.tif.points")]
    [InlineData("a.prj")]
    public void A_side_file_that_is_not_used_is_named(string name)
    {
        var warnings = new List<string>();
        File.WriteAllText(folder[name], EsriUtm);
        Assert.Null(Read(new JobContext { Warn = warnings.Add }).Transform);
        Assert.Contains(name, Assert.Single(warnings));
    }

    [Fact]
    public void Tags_that_hold_the_identity_or_no_area_place_nothing()
    {
        var warnings = new List<string>();
        Affine? Placed(double scale) => FileGeoreference.Of(
            new RasterInfo(folder["a.tif"], 10, 10, 1, SampleType.UInt8)
            {
                GeoTags = new GeoTiffTags([], [], [scale, 0, 0, 0, 0, scale, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1], [], [], ""),
            },
            new JobContext { Warn = warnings.Add }).Transform;

        Assert.Equal([Affine.Scale(2), null, null], [Placed(2), Placed(1), Placed(0)]);
        Assert.Contains("no area", Assert.Single(warnings));
    }

    [Fact]
    public void An_aux_xml_overrides_a_world_file()
    {
        File.WriteAllText(folder["a.tfw"], Plain);
        File.WriteAllText(folder["a.tif.aux.xml"], "<PAMDataset><GeoTransform> 1e1, 2, 0, 30, 0, -2</GeoTransform></PAMDataset>");
        Assert.Equal(new Affine(10, 2, 0, 30, 0, -2), Read().Transform);
    }

    [Theory]
    [InlineData("a.tfw")]
    [InlineData("a.prj")]
    [InlineData("a.tif.aux.xml")]
    public void Side_files_are_read_only_with_leave(string name)
    {
        File.WriteAllText(folder["a.tfw"], Plain);
        File.WriteAllText(folder["a.prj"], EsriUtm);
        File.WriteAllText(folder["a.tif.aux.xml"], "<PAMDataset/>");
        var context = new JobContext
        {
            CheckInputPath = path =>
                _ = path == folder[name] ? throw new TileEngineException(FailureKind.PermissionDenied, path) : 0,
        };
        Assert.Equal(FailureKind.PermissionDenied, Assert.Throws<TileEngineException>(() => Read(context)).Kind);
    }

    private FileGeoreference Read(JobContext? context = null, string picture = "a.tif") =>
        FileGeoreference.Of(new RasterInfo(folder[picture], 10, 10, 1, SampleType.UInt8), context ?? new JobContext());
}
