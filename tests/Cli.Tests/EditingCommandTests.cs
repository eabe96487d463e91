using System.Text;

namespace TileEngine.Cli.Tests;

public sealed class EditingCommandTests : IDisposable
{
    private readonly Workspace here = new();

    public EditingCommandTests()
    {
        using var grey = new Raster(100, 80, 3, SampleType.UInt8);
        grey.Bytes.Fill(100);
        here.Put("art", grey);
    }

    public void Dispose() => here.Dispose();

    [Fact]
    public void An_image_is_created_painted_adjusted_reverted_and_deleted()
    {
        here.Run("create new --size 1000x600 --bands 2 --type uint16").Succeeded();
        here.Run("paint new --rect -2,-2,10,10 --level 3 --color 1000,60000 --opacity 0.5").Succeeded();
        here.Run("adjust new --gain 2,1 --offset -100").Succeeded();
        Assert.Equal([1900, 59900, 0.5], here.Pixel("new", 63, 63));
        Assert.Equal(0, here.Pixel("new", 64, 63)[^1]);

        here.Run("revert new 2").Succeeded();
        Assert.Equal([1000, 60000, 0.5], here.Pixel("new", 63, 63));
        var info = here.Json("info new --json");
        Assert.Equal(
            (4, 1000, 2, "uint16"),
            (info.GetProperty("version").GetInt32(), info.GetProperty("bounds").GetProperty("width").GetInt32(),
                info.GetProperty("bands").GetInt32(), info.GetProperty("type").GetString()));
        Assert.Equal("revert to version 2", here.Json("history new --json")[0].GetProperty("description").GetString());

        here.Run("delete new").Succeeded();
        Assert.Equal(["art"], here.Json("list --json").EnumerateArray().Select(image => image.GetProperty("name").GetString()));
    }

    [Fact]
    public void A_file_with_its_own_alpha_and_a_stored_region_can_be_painted()
    {
        using var red = Raster.Transparent(4, 4, 3, SampleType.UInt8).WithCoverage((x, _) => x < 2 ? 0.2 : 0);
        red.Write(0, 3, [.. Enumerable.Repeat(250.0, 16)]);
        here.Put("red", red);
        here.Run("export red red.png").Succeeded();

        here.Run("paint art --image red.png --at 5,5 --level 2").Succeeded();
        here.Run("paint art --from red --source-region 1,0,1,1 --at 70,70 --op erase").Succeeded();

        Assert.Equal([130, 80, 80, 1], here.Pixel("art", 27, 35));
        Assert.Equal([100, 100, 100, 1], here.Pixel("art", 28, 35));
        Assert.Equal(0.8, here.Pixel("art", 70, 70)[^1], tolerance: 1e-6);
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public void A_script_commits_as_one_version_or_not_at_all(string encoding)
    {
        string script = "# a wash\r\n\r\npaint --polygon \"0,0 100,0 0,80\" --color 10\r\n  adjust --gain 3\r\n";
        File.WriteAllText(here["good.txt"], script, Encoding.GetEncoding(encoding));
        File.WriteAllText(here["bad.txt"], script + "paint --rect 1,2,3", Encoding.GetEncoding(encoding));

        Assert.Contains("bad.txt: line 5: --rect needs X,Y,W,H", here.Run("edit art bad.txt").Error, StringComparison.Ordinal);
        Assert.StartsWith("art version 2", here.Run("edit art good.txt").Succeeded(), StringComparison.Ordinal);
        Assert.Equal([30, 30, 30, 1], here.Pixel("art", 5, 5));
    }

    [Theory]
    [InlineData("paint art --rect 0,0,0,5", 2, "--rect")]
    [InlineData("paint art --rect 0,0,5,5 --level deep", 2, "--level")]
    [InlineData("paint art --rect 0,0,5,5 --color 1,2,300", 2, "colour")]
    [InlineData("paint art --rect 0,0,5,5 --opacity 1.5", 2, "opacity")]
    [InlineData("paint art --rect 0,0,5,5 --radius 3", 2, "--radius goes only with --stroke")]
    [InlineData("paint art --rect 1,1,99999999999,9999999999 --level -30", 1, "use a coarser level")]
    [InlineData("paint art --rect 0,0,5,5 --expect-version 7", 1, "not the expected 7")]
    [InlineData("paint nothing --rect 0,0,5,5", 1, "no image 'nothing'")]
    [InlineData("create art --size 5x5", 1, "already")]
    [InlineData("create ../art --size 5x5", 2, "not an image name")]
    [InlineData("info art --memory lots", 2, "--memory")]
    [InlineData("varnish art", 2, "varnish")]
    public void A_bad_command_gets_one_line_and_changes_nothing(string line, int status, string named)
    {
        string[] before = Directory.GetFileSystemEntries(here["store"], "*", SearchOption.AllDirectories);

        var result = here.Run(line);

        Assert.Equal((status, ""), (result.ExitCode, result.Output));
        Assert.Contains(
            named, Assert.Single(result.Error.Split('\n', StringSplitOptions.RemoveEmptyEntries)), StringComparison.Ordinal);
        Assert.Equal(before, Directory.GetFileSystemEntries(here["store"], "*", SearchOption.AllDirectories));
    }
}
