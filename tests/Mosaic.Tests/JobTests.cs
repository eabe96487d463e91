using System.Text.Json;
using TileEngine.Formats.Reading;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Demo;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Tests;

/// <summary>From files to a store.</summary>
public sealed class JobTests : IDisposable
{
    private static readonly PixelRect Left = new(0, 0, 400, 300), Right = new(250, 0, 400, 300);
    private readonly Atlas atlas = new();

    public void Dispose() => atlas.Dispose();

    [Fact]
    public void The_demo_scenes_lose_their_clouds_and_the_label_map_says_where_each_shows()
    {
        var paths = DemoScenes.Write(atlas.Folder["scenes"]);
        var result = Run(new MosaicRequest("a", paths) { Labels = atlas.Folder["labels.tif"] });
        Assert.Equal(paths, result.Scenes.Select(scene => scene.Name));
        using var files = new RasterFiles(new JobContext());
        using var reader = files.Open(atlas.Folder["labels.tif"], new ReadOptions());
        using var labels = reader.Read(0, 0, (int)result.Bounds.Width, (int)result.Bounds.Height);
        using var pixels = atlas.Store.Get("a").ReadRegion(0, result.Bounds);
        Assert.Equal([0, 1, 2, 3, 4, 5, 6], labels.Bytes.ToArray().Select(label => (int)label).Distinct().Order());
        Assert.True(labels.Coverage.SequenceEqual(pixels.Coverage));

        // The second scene has a cloud here, over fields.
        Assert.Equal(1, labels.SampleAt(970, 470, 0));
        Assert.InRange(pixels.SampleAt(970, 470, 2), 20, 140);
    }

    [Fact]
    public void A_scene_blends_into_a_stored_image_and_nothing_past_the_margin_changes()
    {
        PixelRect whole = new(0, 0, 900, 700), patch = new(300, 250, 260, 200);
        IngestJob.Run(atlas.Store, new IngestRequest("a", [Write("whole.tif", whole, 1)]), new JobContext());
        Run(new MosaicRequest("a", [Write("patch.tif", patch, 1.25)]) { Blending = new() { Balance = false } });
        using Raster before = atlas.Store.Get("a", 1).ReadRegion(0, whole), after = atlas.Store.Get("a", 2).ReadRegion(0, whole);
        var changes = whole.Cells().Select(place => (place, Change: Change((int)place.X, (int)place.Y)))
            .Where(entry => entry.Change != 0).ToList();
        Assert.True(changes.Count > patch.Area / 4);
        Assert.DoesNotContain(changes, entry => !patch.Inflate(128).Contains(new PixelRect(entry.place.X, entry.place.Y, 1, 1)));

        // Unblended, the step at the patch's edge would be near 30 grey levels.
        Assert.InRange(Enumerable.Range(200, 500).Max(x => Math.Abs(Change(x + 1, 350) - Change(x, 350))), 0, 8);

        double Change(int x, int y) => after.SampleAt(x, y, 0) - before.SampleAt(x, y, 0);
    }

    [Fact]
    public void A_mask_file_chooses_between_two_pictures()
    {
        string mask = Write("mask.tif", new MemoryScene(Left, (x, _, _) => x < 200 ? 0 : 255, type: SampleType.UInt8));
        string[] pictures = [Write("a.tif", Left, 1), Write("b.tif", Left, 0.5)];
        Run(new MosaicRequest("a", pictures) { Blending = new() { Mask = mask, Depth = 4 } });
        using var pixels = atlas.Store.Get("a").ReadRegion(0, Left);
        Assert.Equal(255 * Pictures.Ground(20, 50), pixels.SampleAt(20, 50, 0), 0.5);
        Assert.Equal(127.5 * Pictures.Ground(380, 50), pixels.SampleAt(380, 50, 0), 0.5);
    }

    [Fact]
    public void A_request_survives_json_and_names_its_reference_by_file_name()
    {
        var request = new MosaicRequest("a", [Write("left.tif", Left, 0.8), Write("right.tif", Right, 1.2)])
        {
            Blending = new() { Blend = BlendMethod.Feather, Seams = SeamMethod.Nearest, Reference = "right.tif" },
        };
        var copy = JsonSerializer.Deserialize<MosaicRequest>(JsonSerializer.Serialize(request))!;
        Assert.Equal(request.Blending, copy.Blending);
        var result = Run(copy);
        Assert.Equal(1.5, result.Scenes[0].Gains[0], 0.01);
        Assert.Equal(1, result.Scenes[1].Gains[0]);
    }

    [Theory]
    [InlineData("""{"Reference": "other.tif"}""", null, "not one of the scenes")]
    [InlineData("""{"Reference": "left.tif", "Balance": false}""", null, "needs --balance on")]
    [InlineData("""{"Blend": "Multiband", "Depth": 9}""", null, "from 1 to 8")]
    [InlineData("""{"Blend": "Feather", "Grain": "All"}""", null, "needs --blend multiband")]
    [InlineData("""{"Mask": "FOLDER/small.tif"}""", null, "the mask has 10 x 10 pixels")]
    [InlineData("{}", "labels.png", "a .tif file")]
    [InlineData("{}", "left.tif", "would overwrite")]
    public void A_wrong_request_is_refused_and_stores_nothing(string blending, string? labels, string message)
    {
        Write("small.tif", new PixelRect(0, 0, 10, 10), 1);
        var options = JsonSerializer.Deserialize<BlendOptions>(blending)!;
        var request = new MosaicRequest("a", [Write("left.tif", Left, 1), Write("right.tif", Right, 1)])
        {
            Blending = options with { Mask = options.Mask?.Replace("FOLDER", atlas.Folder.Path, StringComparison.Ordinal) },
            Labels = labels is null ? null : atlas.Folder[labels],
        };
        Assert.Contains(message, Assert.Throws<TileEngineException>(() => Run(request)).Message, StringComparison.Ordinal);
        Assert.Null(atlas.Store.Find("a"));
    }

    [Theory]
    [InlineData("Photo", "Natural", true, false)]
    [InlineData("Imagery", "Natural", true, true)]
    [InlineData("Measurements", "Feather", false, false)]
    [InlineData("Classes", "None", false, false)]
    public void Each_kind_has_its_own_defaults(string kind, string blend, bool balanced, bool avoidsClouds)
    {
        string[] scenes = [Write("left.tif", Left, 0.8), Write("right.tif", Right, 1.2)];
        var result = Run(new MosaicRequest("a", scenes) { Options = new() { Kind = Enum.Parse<ImageKind>(kind) } });
        Assert.Equal((blend, balanced, avoidsClouds), (result.Blend.ToString(), result.Balanced, result.AvoidedClouds));
        Assert.Equal(balanced ? 1.5 : 1, result.Scenes[0].Gains[0] / result.Scenes[1].Gains[0], 0.01);
        Assert.Empty(atlas.Warnings);
    }

    [Fact]
    public void Codes_added_to_an_image_stay_the_codes_that_came_in()
    {
        static MemoryScene Codes(PixelRect area, int first) =>
            new(area, (x, y, _) => first + (40 * ((x / 7) + (y / 5) & 1)), type: SampleType.UInt8);
        var classes = new SceneOptions { Kind = ImageKind.Classes };
        Run(new MosaicRequest("a", [Write("left.tif", Codes(Left, 10))]) { Options = classes });
        var result = Run(new MosaicRequest("a", [Write("right.tif", Codes(Right, 20))]));
        using var pixels = atlas.Store.Get("a").ReadRegion(0, result.Bounds);
        Assert.Equal([10, 20, 50, 60], pixels.Bytes.ToArray().Distinct().Order().Select(code => (int)code));
    }

    [Fact]
    public void Codes_are_never_blended()
    {
        var request = new MosaicRequest("a", [Write("left.tif", Left, 1)])
        {
            Options = new() { Kind = ImageKind.Classes },
            Blending = new() { Blend = BlendMethod.Feather },
        };
        Assert.Contains("--blend none", Assert.Throws<TileEngineException>(() => Run(request)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void The_share_that_is_clipped_is_counted_and_warned_of()
    {
        var dim = new MemoryScene(Left, (x, _, _) => x < 65 ? 250 : 60, type: SampleType.UInt8);
        var bright = new MemoryScene(Right, (_, _, _) => 160, type: SampleType.UInt8);
        var options = new BlendOptions { Blend = BlendMethod.Gradient, Balance = false };
        var result = Run(new MosaicRequest("a", [Write("dim.tif", dim), Write("bright.tif", bright)]) { Blending = options });
        Assert.Equal(0.1, result.ClippedShare, 1e-9);
        Assert.Contains("clipped 10%", Assert.Single(atlas.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void An_extreme_gain_is_warned_of()
    {
        Run(new MosaicRequest("a", [Write("dim.tif", Left, 0.12), Write("bright.tif", Right, 1.2)]));
        Assert.Contains("was given a gain of", Assert.Single(atlas.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void A_border_of_untagged_zeros_is_warned_of_and_stays_zero()
    {
        var collared = new MemoryScene(Left, (x, y, _) => x < y / 3 ? 0 : 200 * Pictures.Ground(x, y), type: SampleType.UInt8);
        string[] scenes = [Write("collared.tif", collared), Write("right.tif", Right, 1.2)];
        Run(new MosaicRequest("a", scenes));
        Assert.Matches("collared.tif has a border of zeros.*--nodata 0", Assert.Single(atlas.Warnings));
        using var pixels = atlas.Store.Get("a").ReadRegion(0, Left);
        Assert.Equal(0, pixels.SampleAt(10, 200, 0));

        Run(new MosaicRequest("b", scenes) { Options = new() { NoData = 0 } });
        Assert.Single(atlas.Warnings);
    }

    [Fact]
    public void The_smear_in_a_lossy_collar_is_emptied_and_a_shadow_is_not()
    {
        static bool IsCollar(long x, long y) => x < 20 + (y / 3.0);
        var shadow = new PixelRect(200, 100, 60, 60);
        var scene = new MemoryScene(Left, type: SampleType.UInt8, bands: 3, value: (x, y, band) =>
            IsCollar(x, y) ? 0 : shadow.Holds(x, y) ? 12 : 100 + (200 * Pictures.Ground(x, y, band)));
        using (var picture = scene.Read(Left))
        {
            File.WriteAllBytes(atlas.Folder["scene.jpg"], ImageEncoder.Encode(picture, PictureFormat.Jpeg, quality: 70));
        }

        Run(new MosaicRequest("a", [atlas.Folder["scene.jpg"]]) { Options = new() { NoData = 0 } });
        using var pixels = atlas.Store.Get("a").ReadRegion(0, Left);
        Assert.All(Left.Cells().Where(place => IsCollar(place.X, place.Y) || !IsCollar(place.X - 3, place.Y)), place =>
            Assert.Equal(IsCollar(place.X, place.Y) ? 0 : 1, pixels.CoverageAt((int)place.X, (int)place.Y)));
    }

    private MosaicResult Run(MosaicRequest request) => atlas.Run(request);

    private string Write(string name, PixelRect area, double gain) =>
        Write(name, new MemoryScene(area, (x, y, _) => gain * 255 * Pictures.Ground(x, y), type: SampleType.UInt8));

    private string Write(string name, MemoryScene scene) => atlas.Write(name, scene);
}
