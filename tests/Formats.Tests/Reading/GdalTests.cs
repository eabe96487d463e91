using TileEngine.Formats.Reading;
using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Formats.Tests.Reading;

public sealed class GdalTests : ReadingTest
{
    private static readonly TestImage Scene = new(600, 300, 3, 16);

    [Theory]
    [InlineData("-of JP2OpenJPEG -co REVERSIBLE=YES -co QUALITY=100 -co BLOCKXSIZE=256 -co BLOCKYSIZE=256")]
    [InlineData("-of GTiff -co COMPRESS=LERC -co TILED=YES")]
    [InlineData("-of GTiff -co COMPRESS=LZMA -co INTERLEAVE=BAND")]
    [InlineData("-of HFA")]
    public void Other_formats_are_read_exactly_and_refused_when_cut_off(string options)
    {
        string path = Translate(options);
        AssertPicture(Scene, Read(path));
        byte[] file = File.ReadAllBytes(path);
        AssertRefused(file[..(file.Length / 2)], "");
    }

    [Fact]
    public void Placement_and_nodata_are_passed_on()
    {
        string path = Translate("-of VRT -a_srs EPSG:32632 -a_ullr 100 900 1300 300 -a_nodata 7");
        var info = Files.Open(path, new ReadOptions()).Info;
        Assert.Equal([100, 2, 0, 900, 0, -2], info.GeoTransform!);
        Assert.Contains("UTM zone 32N", info.CrsWkt, StringComparison.Ordinal);
        Assert.Equal(7, info.NoData);
    }

    [Fact]
    public void A_vrt_is_read_except_by_a_server_or_without_its_source()
    {
        string path = Translate("-of VRT");
        using var server = new RasterFiles(new JobContext { CheckInputPath = _ => { } });
        Assert.Contains("VRT", Assert.Throws<TileEngineException>(() => server.Open(path, new ReadOptions())).Message,
            StringComparison.Ordinal);
        AssertPicture(Scene, Read(path));
        AssertRefused(System.Text.Encoding.UTF8.GetBytes(
            File.ReadAllText(path).Replace("sample0", "absent", StringComparison.Ordinal)), "absent");
    }

    [Fact]
    public void The_mask_that_gdal_appends_to_a_jpeg_is_applied()
    {
        var raster = Read(Translate("-of JPEG -ot Byte -mask 1", new TestImage(90, 70, 1, 1)));
        AssertPixels(raster, (_, _, _) => 0, (x, y) => new TestImage(90, 70, 1, 1)[x, y, 0], tolerance: 255);
    }

    [Fact]
    public void Gdal_writes_24_bit_integers_in_its_own_byte_order() =>
        AssertPicture(Scene, Read(Translate("-of GTiff -ot UInt32 -co NBITS=24")));

    private string Translate(string options, TestImage? picture = null)
    {
        string program = Tools.RequireProgram("gdal_translate"), target = Folder["translated"];
        Tools.Run(program, [.. options.Split(' '), Save(new TiffSample(picture ?? Scene).ToBytes()), target]).Succeeded();
        return target;
    }
}
