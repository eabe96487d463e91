using System.Text;
using TileEngine.Formats.Reading;

namespace TileEngine.Formats.Tests.Reading;

public sealed class InputListTests : IDisposable
{
    private readonly TempFolder folder = new();

    public InputListTests()
    {
        Directory.CreateDirectory(folder["sub"]);
        const string Names = "a10.tif|a2.TIF|a2.TIF.msk|a2.tfw|a2.TIF.aux.xml|a_notes.txt|._a2.tif|sub/снимок é 1.jpg";
        foreach (string name in Names.Split('|'))
        {
            File.WriteAllText(folder[name], "x");
        }
    }

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("", "a2.TIF|a10.tif|sub/снимок é 1.jpg")]
    [InlineData("*.tif", "a2.TIF|a10.tif")]
    [InlineData("a*", "a2.TIF|a10.tif")]
    [InlineData("s?b/*", "sub/снимок é 1.jpg")]
    [InlineData("**/*.JPG", "sub/снимок é 1.jpg")]
    public void Folders_and_wildcards_give_images_in_natural_order(string pattern, string names) =>
        Assert.Equal(names, Expand(folder[pattern]));

    [Fact]
    public void Side_files_that_a_shell_passes_are_dropped() =>
        Assert.Equal("a2.TIF", Expand(folder["a2.TIF"], folder["a2.TIF.msk"], folder["a2.tfw"]));

    [Theory]
    [InlineData("utf-8", false, "\n")]
    [InlineData("utf-8", true, "\r\n")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16BE", false, "\r")]
    public void Lists_keep_their_order_in_any_encoding(string name, bool marked, string lineEnd)
    {
        var encoding = Encoding.GetEncoding(name);
        string text = string.Join(lineEnd, "a10.tif ", "", "# a note", "\"sub\\снимок é 1.jpg\"", folder["a2.TIF"]);
        File.WriteAllBytes(folder["list"], [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(text)]);
        Assert.Equal("a10.tif|sub/снимок é 1.jpg|a2.TIF", Expand("@" + folder["list"]));
    }

    [Fact]
    public void Failures_name_the_argument_or_the_line()
    {
        File.WriteAllText(folder["list"], "a2.TIF\nabsent.tif");
        File.WriteAllText(folder["latin"], "é.tif", Encoding.Latin1);
        Assert.Matches(
            "line 2: .*absent.tif: no such file", Assert.Throws<TileEngineException>(() => Expand("@" + folder["list"])).Message);
        Assert.Matches("save it as UTF-8", Assert.Throws<TileEngineException>(() => Expand("@" + folder["latin"])).Message);
        Assert.Matches(@"\*.png: no file matches", Assert.Throws<TileEngineException>(() => Expand(folder["*.png"])).Message);
    }

    [Fact]
    public void A_server_is_asked_about_lists_their_entries_and_searched_folders()
    {
        File.WriteAllText(folder["list"], "sub/снимок é 1.jpg");
        var context = new JobContext
        {
            CheckInputPath = path => _ = path.StartsWith(folder["sub"], StringComparison.Ordinal) ? throw new TileEngineException(
                FailureKind.PermissionDenied, path) : 0,
        };
        foreach (string argument in (string[])["@" + folder["list"], "@" + folder["sub/list"], folder["*/*.jpg"], folder.Path])
        {
            var error = Assert.Throws<TileEngineException>(() => InputList.Expand([argument], context));
            Assert.Equal(FailureKind.PermissionDenied, error.Kind);
        }
    }

    private string Expand(params string[] arguments) =>
        string.Join('|', InputList.Expand(arguments, new JobContext())
            .Select(path => Path.GetRelativePath(folder.Path, path).Replace('\\', '/')));
}
