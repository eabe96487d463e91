using System.Diagnostics;
using TileEngine.Cli.Enblend;
using TileEngine.Formats;
using TileEngine.Mosaic.Enblend;

namespace TileEngine.Cli.Tests;

public sealed class EnblendTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Hugin_stitches_a_sphere_with_the_size_and_outline_that_enblend_gives()
    {
        Array.ForEach(["hugin_executor", "enblend", "exiftool"], name => Tools.RequireProgram(name));
        Tools.RequirePythonModules("PIL", "numpy");
        File.CreateSymbolicLink(Path.Combine(Directory.CreateDirectory(folder["bin"]).FullName, "enblend"), Tools.TileEngine);
        string script = Path.Combine(Tools.RepositoryRoot, "tests", "Cli.Tests", "stitch.py");
        var start = new ProcessStartInfo(Tools.Python, [script, folder["bin"]]) { WorkingDirectory = folder.Path };
        Assert.Equal("720 x 330 at 0,0 has the same outline\n", Tools.Run(start).Succeeded());
    }

    [Fact]
    public void Every_output_holds_the_layers_in_their_place()
    {
        Python("""
            def tags(x, y):
                return {282: 150, 283: 150, 296: 2, 286: x / 150, 287: y / 150}
            with TiffImagePlugin.AppendingTiffWriter("layers.tif", new=True) as pages:
                for left, right in (0, 200), (120, 300):
                    Image.fromarray(picture[:, left:right]).save(pages, "TIFF", tiffinfo=tags(30 + left, 20))
                    pages.newFrame()
            """);
        string[] lines =
        [
            "-o lzw.tif", "-o packbits.tif --compression=PackBits", "-o deflate.tif --compression deflate -d16",
            "-o none.tif --compression=NONE --depth=r32", "-o a.png", "-o a.jpg --compression=97", "-o a.exr",
        ];
        foreach (var request in lines.Select(line => Parse($"-f400x200+10+5 {line}", folder["layers.tif"]).Request))
        {
            EnblendJob.Run(request with { Output = folder[request.Output] }, new JobContext { Warn = Assert.Fail });
        }

        Assert.Equal(lines.Length + 1, Directory.GetFileSystemEntries(folder.Path).Length);
        Python("""
            wanted = np.pad(np.dstack([picture, np.full((150, 300), 255)]), ((15, 35), (20, 80), (0, 0)))
            for name, white in ("lzw", 255), ("packbits", 255), ("deflate", 65535), ("none", 1):
                file = gdal.Open(name + ".tif")
                assert file.GetMetadata("IMAGE_STRUCTURE").get("COMPRESSION", "NONE") == name.upper(), name
                assert np.abs(np.moveaxis(file.ReadAsArray(), 0, -1) / white * 255 - wanted).max() < 1e-3, name
            tags = Image.open("lzw.tif").tag_v2
            assert [round(150 * float(tags[place])) for place in (286, 287)] == [10, 5] and (tags[282], tags[338]) == (150, (2,))
            assert (np.array(Image.open("a.png")) == wanted).all() and b"oFFs\0\0\0\x0a\0\0\0\5\0" in open("a.png", "rb").read()
            assert np.abs(np.array(Image.open("a.jpg")) - wanted[..., :3]).mean() < 2.5
            assert b"dataWindow\0box2i\0" + np.int32([16, 10, 5, 409, 204]).tobytes() in open("a.exr", "rb").read()
            """);
    }

    [Fact]
    public void Options_are_read_as_enblend_reads_them()
    {
        var given = Parse("first.tif -aw -v -l 29 --fine-mask --out=b.jpg --compression JPEG:70 -f 300x200+x10+y20 -- -w --");
        Assert.Equal(["first.tif", "-w", "--"], given.Request.Layers.Paths);
        var wanted = new EnblendRequest(given.Request.Layers) { Output = "b.jpg", Wrap = true, Quality = 70 };
        Assert.Equal((wanted, new PixelRect(10, 20, 300, 200), true), (given.Request, wanted.Layers.Frame, given.IsVerbose));
        Assert.StartsWith("ignoring -a, -l, --fine-mask:", Assert.Single(given.Notes));
        Assert.Equal(CompressionCode.PackBits, Parse("--compression=packbits").Request.Compression);
        Assert.False(Parse("-w --wrap=NONE").Request.Wrap);
    }

    [Theory]
    [InlineData("--bogus", "unknown option '--bogus'")]
    [InlineData("-q", "unknown option '-q'")]
    [InlineData("--co=lzw", "--co could be --compression or --coarse-mask")]
    [InlineData("a.tif -o", "-o needs a value")]
    [InlineData("-f 300x0", "-f needs WIDTHxHEIGHT")]
    [InlineData("-f 300x200+10", "-f needs WIDTHxHEIGHT")]
    [InlineData("--compression=101", "a JPEG quality from 0 to 100, not '101'")]
    [InlineData("--wrap=round", "--wrap needs horizontal or none")]
    [InlineData("-d 12", "-d needs 8, 16")]
    [InlineData("--load-masks", "--load-labels")]
    [InlineData("@absent.txt", "there is no response file absent.txt")]
    public void A_wrong_option_is_named(string line, string message) =>
        Assert.Contains(message, Assert.Throws<TileEngineException>(() => Parse(line)).Message);

    [Fact]
    public void Response_files_name_their_neighbours_and_each_other()
    {
        Directory.CreateDirectory(folder["row"]);
        Array.ForEach(["row/b10.tif", "row/b9.tif"], name => File.WriteAllText(folder[name], ""));
        File.WriteAllText(folder["all.txt"], "# A sphere\r\n  the zenith.tif \r\n\r\n@ row/list\r\nc*.tif\r\n");
        File.WriteAllText(folder["row/list"], "# glob: wildcard\nb*.tif");
        string[] wanted = [folder["the zenith.tif"], folder["row/b9.tif"], folder["row/b10.tif"], folder["c*.tif"]];
        Assert.Equal(wanted, Parse("--", "@" + folder["all.txt"]).Request.Layers.Paths);
        File.WriteAllText(folder["row/list"], "@list");
        Assert.Contains("leads back", Assert.Throws<TileEngineException>(() => Parse("--", "@" + folder["all.txt"])).Message);
    }

    private static EnblendArguments Parse(string line, params string[] more) => new([.. line.Split(' '), .. more]);

    private void Python(string script)
    {
        Tools.RequirePythonModules("PIL", "numpy", "osgeo");
        const string Prelude = """
            import numpy as np
            from osgeo import gdal
            from PIL import Image, TiffImagePlugin
            picture = np.random.default_rng(1).integers(30, 220, (150, 300, 3), dtype=np.uint8)

            """;
        Tools.Run(new ProcessStartInfo(Tools.Python, ["-c", Prelude + script]) { WorkingDirectory = folder.Path }).Succeeded();
    }
}
