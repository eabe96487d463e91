using TileEngine.Formats.Reading;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Tests;

/// <summary>Label maps that come back edited.</summary>
public sealed class HandSeamTests : IDisposable
{
    private static readonly PixelRect All = new(0, 0, 520, 120);
    private static readonly BlendOptions Plain = new() { Blend = BlendMethod.None, Balance = false };
    private readonly Atlas atlas = new();
    private readonly string[] scenes;

    /// <summary>Three scenes, each of one value that names it. All cover the columns from 200 to 320.</summary>
    public HandSeamTests() => scenes =
        [.. Enumerable.Range(0, 3).Select(i => atlas.Write($"{i}.tif", new(100 * i, 0, 320, 120), (_, _) => 1000 * (i + 1)))];

    public void Dispose() => atlas.Dispose();

    [Theory]
    [InlineData(1, SampleType.UInt8, 1)]
    [InlineData(3, SampleType.UInt8, 1)]
    [InlineData(3, SampleType.UInt16, 257)]
    public void Each_pixel_comes_from_the_scene_that_is_named_if_that_covers_it(int bands, SampleType type, int factor)
    {
        atlas.Run(new("a", scenes) { Blending = Plain });
        double[] automatic = atlas.Read("a", All);
        static int Painted(long x, long y) => (int)(((x / 7) + (y / 3)) % 4);
        string map = Png(new MemoryScene(All, (x, y, _) => factor * Painted(x, y), (_, y) => y < 100, type, bands));
        atlas.Run(new("a", []) { Reblend = true, LoadLabels = map });
        double[] wanted = [.. All.Cells().Zip(automatic, (place, before) =>
            Painted(place.X, place.Y) is > 0 and var label && place.Y < 100 && place.X - (100 * (label - 1)) is >= 0 and < 320
                ? 1000 * label
                : before)];
        Assert.Equal(wanted, atlas.Read("a", All));
    }

    [Theory]
    [InlineData("Natural")]
    [InlineData("Multiband")]
    [InlineData("Feather")]
    public void A_map_that_is_not_edited_changes_nothing(string blend)
    {
        var left = All with { Width = 320 };
        string[] files = [atlas.Write("a.tif", left), atlas.Write("b.tif", left.Offset(200, 0), gain: 1.2)];
        var request = new MosaicRequest("a", files) { Blending = Plain with { Blend = Enum.Parse<BlendMethod>(blend) } };
        atlas.Run(request with { Labels = atlas.Folder["labels.tif"] });
        atlas.Run(request with { Image = "b", LoadLabels = atlas.Folder["labels.tif"] });
        Assert.Equal(atlas.Read("a", All), atlas.Read("b", All));
    }

    [Fact]
    public void The_same_scenes_are_blended_again_along_the_new_seam()
    {
        var request = new MosaicRequest("a", scenes[..2])
        {
            Options = new() { Kind = ImageKind.Photo },
            Blending = new() { Balance = false },
        };
        atlas.Run(request);
        string map = Png(new MemoryScene(All with { Width = 420 }, (x, y, _) => x < 130 + y ? 1 : 2, type: SampleType.UInt8));
        atlas.Run(request with { LoadLabels = map, Labels = atlas.Folder["labels.tif"] });
        using var files = new RasterFiles(new JobContext());
        using Raster given = files.Open(map, new()).Read(0, 0, 420, 120);
        using Raster taken = files.Open(atlas.Folder["labels.tif"], new()).Read(0, 0, 420, 120);
        Assert.Equal(given.Bytes, taken.Bytes);
        double[] row = atlas.Read("a", new PixelRect(0, 60, 420, 1));
        Assert.InRange(row.Zip(row[1..], (here, next) => Math.Abs(next - here)).Max(), 0, 50);
        Assert.Equal(2, atlas.Scenes("a").Count);
    }

    [Fact]
    public void A_palette_of_greys_counts_by_its_greys_and_one_of_colours_by_its_order()
    {
        Tools.RequirePythonModules("PIL");
        const string Script = """
            import sys
            from PIL import Image
            for name, palette in ("greys.tif", [0, 0, 0, 3, 3, 3]), ("colours.png", [0, 0, 0, 3, 200, 3]):
                picture = Image.new("P", (520, 120), 1)
                picture.putpalette(palette)
                picture.save(f"{sys.argv[1]}/{name}")
            """;
        Tools.Run(Tools.Python, "-c", Script, atlas.Folder.Path).Succeeded();
        Assert.All([("greys.tif", 3000), ("colours.png", 1000)], ((string Name, int Value) map) =>
        {
            atlas.Run(new("a", scenes) { Blending = Plain, LoadLabels = atlas.Folder[map.Name] });
            Assert.Equal([map.Value], atlas.Read("a", new PixelRect(200, 0, 120, 120)).Distinct());
        });
    }

    [Theory]
    [InlineData(520, 4, 0, "pixel 300,7 is 4,4,4, but a label is a grey from 0 to 3")]
    [InlineData(520, 1, 1, "pixel 300,7 is 1,2,3")]
    [InlineData(519, 1, 0, "has 519 x 120 pixels, but the scenes take 520 x 120")]
    public void A_wrong_map_is_refused(int width, int value, int tint, string message)
    {
        double Painted(long x, long y, int band) => (x, y) == (300, 7) ? value + (tint * band) : 0;
        string map = Png(new MemoryScene(All with { Width = width }, Painted, type: SampleType.UInt8, bands: 3));
        var error = Assert.Throws<TileEngineException>(() => atlas.Run(new("a", scenes) { LoadLabels = map }));
        Assert.Contains(message, error.Message);
        Assert.Empty(atlas.Store.List());
    }

    private string Png(MemoryScene map)
    {
        using var pixels = map.Read(map.Area);
        File.WriteAllBytes(atlas.Folder["edited.png"], ImageEncoder.Encode(pixels, PictureFormat.Png));
        return atlas.Folder["edited.png"];
    }
}
