using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Pictures;

namespace TileEngine.Formats.Tests.Writing;

public sealed class PictureWriterTests : IDisposable
{
    private const string Check = TestPicture.Python + """
        import io, sys
        from osgeo import gdal
        from PIL import Image
        gdal.UseExceptions()
        gdal.SetConfigOption("GDAL_ERROR_ON_LIBJPEG_WARNING", "TRUE")
        path, width, height, bands, holes, tolerance = sys.argv[1], *map(int, sys.argv[2:5]), sys.argv[5], float(sys.argv[6])
        samples, cover = picture(width, height, bands, holes)
        got = gdal.Open(path).ReadAsArray().reshape(-1, height, width)
        if path.endswith(".jpg"):
            samples, cover = samples * cover, np.ones_like(cover)
        elif holes != "None":
            assert ((got[-1] > 0) == (cover > 0)).all() and np.abs(got[-1] / got[-1].max() - cover).max() < 0.004
        assert len(got) == bands + (cover.min() < 1)
        assert np.abs(got[:bands] - samples)[:, cover > 0].mean() <= tolerance
        assert Image.open(path).info["icc_profile"] == open(path + ".icc", "rb").read()
        """;

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("png", 700, 3, SampleType.UInt8, Holes.None, 85, 0)]
    [InlineData("png", 700, 1, SampleType.UInt16, Holes.Soft, 85, 0)]
    [InlineData("png", 2100, 3, SampleType.UInt16, Holes.Hard, 85, 0)]
    [InlineData("jpg", 701, 3, SampleType.UInt8, Holes.None, 85, 1.5)]
    [InlineData("jpg", 5501, 3, SampleType.UInt8, Holes.Hard, 95, 1)]
    [InlineData("jpg", 3, 1, SampleType.UInt8, Holes.None, 85, 1)]
    [InlineData("webp", 700, 3, SampleType.UInt8, Holes.Soft, 100, 0)]
    [InlineData("webp", 700, 3, SampleType.UInt8, Holes.None, 85, 2)]
    public void Other_decoders_read_the_same_picture(
        string extension, int width, int bands, SampleType type, Holes holes, int quality, double tolerance)
    {
        Tools.RequirePythonModules("osgeo", "numpy", "PIL");
        string path = folder["out." + extension];
        byte[] profile = Profile(bands);
        File.WriteAllBytes(path + ".icc", profile);

        // The wider pictures' rows do not fit this budget, so they go through a scratch file.
        var context = new JobContext { Memory = new MemoryBudget(MemoryBudget.MinimumBytes) };
        var options = new PictureOptions(PictureFormats.FromExtension(extension)!.Value, quality, IccProfile: profile);
        PendingOutput.WriteFile(
            path, stream => PictureWriter.Write(stream, TestPicture.Of(width, 601, bands, type, holes), options, context));

        Assert.Empty(
            Tools.Run(Tools.Python, "-c", Check, path, $"{width}", "601", $"{bands}", $"{holes}", $"{tolerance}").Succeeded());
    }

    [Theory]
    [InlineData("jpg", 65_501, 10, "65500")]
    [InlineData("webp", 10, 16_384, "16383")]
    [InlineData("webp", 16_000, 16_000, "--memory")]
    [InlineData("png", 1_000_001, 1, "1000000")]
    public void What_cannot_fit_is_refused_with_the_limit(string extension, int width, int height, string limit)
    {
        var options = new PictureOptions(PictureFormats.FromExtension(extension)!.Value, 85);
        var error = Assert.Throws<TileEngineException>(
            () => PictureWriter.CheckFits(new PixelRect(0, 0, width, height), options, MemoryBudget.Default));
        Assert.Equal(FailureKind.LimitExceeded, error.Kind);
        Assert.Contains(limit, error.Message);
    }

    [Fact]
    public void Deep_zoom_has_every_level_down_to_one_pixel_and_replaces_only_its_own()
    {
        var options = new PictureOptions(PictureFormat.Png, 85);
        var context = new JobContext();
        DeepZoomWriter.Write(folder["a.dzi"], TestPicture.Of(2000, 10, 1, SampleType.UInt8, Holes.None), options, context);
        DeepZoomWriter.Write(folder["a.dzi"], TestPicture.Of(513, 256, 3, SampleType.UInt8, Holes.None), options, context);

        Assert.Contains("<Size Width=\"513\" Height=\"256\"/>", File.ReadAllText(folder["a.dzi"]));
        Assert.Equal(3 + 2 + 9, Directory.GetFiles(folder["a_files"], "*.png", SearchOption.AllDirectories).Length);
        Assert.Equal([(1, 256), (1, 128), (129, 64), (1, 1)], ((string[])["10/2_0", "9/1_0", "8/0_0", "0/0_0"]).Select(tile =>
        {
            using var image = NetVips.Image.NewFromFile(folder[$"a_files/{tile}.png"]);
            return (image.Width, image.Height);
        }));

        File.WriteAllText(folder["a_files/notes.txt"], "mine");
        Assert.Throws<TileEngineException>(
            () => DeepZoomWriter.Write(
                folder["a.dzi"], TestPicture.Of(9, 9, 1, SampleType.UInt8, Holes.None), options, new JobContext()));
        Assert.Equal("mine", File.ReadAllText(folder["a_files/notes.txt"]));
    }

    /// <summary>An ICC header with no tags, padded to need two JPEG segments.</summary>
    private static byte[] Profile(int bands)
    {
        byte[] profile = new byte[70_000];
        new Random(1).NextBytes(profile.AsSpan(132));
        System.Buffers.Binary.BinaryPrimitives.WriteInt32BigEndian(profile, profile.Length);
        profile[8] = 2;
        (bands == 1 ? "mntrGRAYXYZ "u8 : "mntrRGB XYZ "u8).CopyTo(profile.AsSpan(12));
        "acsp"u8.CopyTo(profile.AsSpan(36));
        return profile;
    }
}
