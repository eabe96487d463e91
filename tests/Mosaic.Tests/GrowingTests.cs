using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Record;

namespace TileEngine.Mosaic.Tests;

/// <summary>Scenes that come and go one by one give the image that they would have given together.</summary>
public sealed class GrowingTests : IDisposable
{
    private readonly Atlas atlas = new();

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, LongTests.AreEnabled ? 4 : 2)];

    public void Dispose() => atlas.Dispose();

    [Fact]
    public void Scenes_that_all_touch_give_the_same_pixels_one_by_one_in_any_order_as_together()
    {
        string[] files = [.. Enumerable.Range(0, 4).Select(date => atlas.Write($"{date}.tif", new(40 * date, 30 * date, 200, 200),
            (x, y) => ((0.8 + (0.1 * date)) * Atlas.Truth(x, y)) + (200 * Pictures.Noise(x / 9, y / 9, date))))];
        atlas.Add("together", files);
        Array.ForEach([0, 3, 1, 2], date => atlas.Add("in-turn", files[date]));
        Assert.Equal(atlas.Read("together", new(0, 0, 320, 290)), atlas.Read("in-turn", new(0, 0, 320, 290)));
        Assert.Empty(atlas.Warnings);
    }

    [Fact]
    public void A_grid_in_any_order_comes_close_to_the_whole_and_shows_no_step()
    {
        var random = new Random(5);
        string[] files = Grid(4, random);
        var whole = new PixelRect(0, 0, 520, 520);
        atlas.Add("together", files);
        random.Shuffle(files);
        Array.ForEach(files, file => atlas.Add("in-turn", file));
        double[] gains = Gains(whole, atlas.Read("in-turn", whole)), wanted = Gains(whole, atlas.Read("together", whole));
        Assert.InRange(gains.Zip(wanted, (a, b) => a / b).Order().ElementAt(gains.Length / 2), 0.98, 1.02);
        Assert.InRange(LargestStep(gains, whole), 0, 0.01);
    }

    [Fact]
    public void Shading_does_not_pile_up_along_a_strip_and_its_far_end_is_left_alone()
    {
        for (int i = 0; i < 12; i++)
        {
            var area = new PixelRect(180 * i, 0, 240, 120);
            atlas.Add("strip", atlas.Write($"{i}.tif", area, (x, y) => Atlas.Truth(x, y) * (1.05 - ((x - area.X) / 2400.0))));
        }

        var whole = new PixelRect(0, 0, 2220, 120);
        double[] gains = Gains(whole, atlas.Read("strip", whole));
        Assert.InRange(gains.Max() / gains.Min(), 1, 1.3);
        var far = whole with { Width = (180 * 10) - 128 };
        Assert.Equal(atlas.Read("strip", far, version: 11), atlas.Read("strip", far));
    }

    [Theory]
    [InlineData("Natural", 0.004)]
    [InlineData("Multiband", 0.01)]
    [InlineData("Feather", 0.002)]
    public void Removing_a_scene_undoes_adding_it(string blend, double tolerance)
    {
        var whole = new PixelRect(0, 0, 640, 640);
        var first = atlas.Run(new("a", Grid(5, new Random(7))) { Blending = new() { Blend = Enum.Parse<BlendMethod>(blend) } });
        var other = new MemoryScene(new(-60, 200, 200, 200), (x, y, _) => 1.3 * Atlas.Truth(x + 999, y), type: SampleType.UInt16);
        atlas.Run(new("a", [atlas.Write("other.tif", other)]) { Blending = new() { Seams = SeamMethod.Order } });
        Assert.Equal("other.tif", new SceneRecord(atlas.Store.Get("a")).At(0, 100, 300)!.Name);

        var result = atlas.Remove("a", "other.tif");
        Assert.Equal((1, first.Bounds, first.Blend), (result.Removed, result.Bounds, result.Blend));
        double[] errors = [.. atlas.Read("a", whole).Zip(atlas.Read("a", whole, version: 1), (now, then) => (now / then) - 1)];
        Assert.InRange(Math.Sqrt(errors.Average(error => error * error)), 0, tolerance);
        Assert.Equal(25, atlas.Scenes("a").Count);

        // What was outside must not come back when the bounds grow again.
        atlas.Add("a", atlas.Write("west.tif", new PixelRect(-200, 0, 100, 100)));
        Assert.All(atlas.Read("a", new(-60, 200, 60, 200)), value => Assert.True(double.IsNaN(value)));
    }

    [Fact]
    public void Heights_stay_as_they_were_outside_a_new_scene_and_have_no_step_at_its_edge()
    {
        string Heights(int i) =>
            atlas.Write($"{i}.tif", new MemoryScene(new(100 * i, 0, 160, 100), (_, _, _) => 500 + (i % 2 * 8)));
        atlas.Add("a", Heights(0), Heights(1), Heights(2));
        atlas.Add("a", Heights(3));
        Assert.Equal(atlas.Read("a", new(0, 0, 300, 100), version: 1), atlas.Read("a", new(0, 0, 300, 100)));
        var whole = new PixelRect(0, 0, 460, 100);
        Assert.InRange(LargestStep(atlas.Read("a", whole), whole), 0, 1);
    }

    [Fact]
    public void A_small_scene_comes_and_goes_without_its_base_map_being_blended_again()
    {
        var (whole, far) = (new PixelRect(0, 0, 1200, 1200), new PixelRect(800, 0, 400, 1200));
        var coarse = new MemoryScene(whole.Coarser(2), (x, y, _) => Atlas.Truth(x, y), type: SampleType.UInt16, level: 2);
        atlas.Add("a", atlas.Write("base.tif", coarse), atlas.Write("town.tif", new PixelRect(902, 901, 100, 100)));
        Assert.Equal(0, atlas.Add("a", atlas.Write("village.tif", new PixelRect(101, 103, 110, 90), 1.2)).Neighbours);
        atlas.Remove("a", "village.tif");
        Assert.Equal(atlas.Read("a", far, version: 1), atlas.Read("a", far));
        double[] errors = [.. atlas.Read("a", whole).Zip(atlas.Read("a", whole, version: 1), (now, then) => (now / then) - 1)];
        Assert.InRange(Math.Sqrt(errors.Average(error => error * error)), 0, 0.005);
    }

    [Fact]
    public void A_reblend_equals_a_new_mosaic_with_its_flags_and_later_scenes_follow_them()
    {
        string[] files = Grid(3, new Random(9));
        var (whole, flags) = (new PixelRect(0, 0, 400, 400), new BlendOptions { Blend = BlendMethod.Multiband, Balance = false });
        atlas.Add("a", files[..4]);
        atlas.Add("a", files[4..]);
        Assert.Equal(9, atlas.Run(new("a", []) { Reblend = true, Blending = flags }).Scenes.Count);
        atlas.Run(new("b", files) { Blending = flags });
        Assert.Equal(atlas.Read("b", whole), atlas.Read("a", whole));
        var later = atlas.Add("a", atlas.Write("later.tif", new PixelRect(300, 0, 160, 160), 1.1));
        Assert.Equal((BlendMethod.Multiband, false), (later.Blend, later.Balanced));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void After_any_changes_each_pixel_is_that_of_the_scene_that_the_record_names(int seed)
    {
        var (random, whole) = (new Random(seed), new PixelRect(0, 0, 640, 400));
        var model = new Dictionary<string, MemoryScene>();
        var flags = new BlendOptions { Blend = BlendMethod.None, Balance = false };
        for (int step = 0; step < 14; step++)
        {
            string name = $"{random.Next(7)}.tif";
            if (model.Count > 1 && random.Next(2) == 0 && model.Remove(name))
            {
                atlas.Remove("a", name);
            }
            else
            {
                int level = step > 0 && seed > 1 ? random.Next(3) / 2 * 2 : 0, value = 100 + step;
                var area = new PixelRect(random.Next(100), random.Next(60), random.Next(20, 60), random.Next(20, 40)).Coarser(-2);
                var outline = MemoryScene.Tilted(area.Coarser(level), random.NextDouble() / 3);
                model[name] = new MemoryScene(area.Coarser(level), (_, _, _) => value, outline, SampleType.UInt16, level: level);
                atlas.Run(new("a", [atlas.Write(name, model[name])]) { Blending = flags });
            }

            AssertMatches(model, whole);
        }

        Assert.Empty(atlas.Warnings);
        Assert.All(atlas.Store.Verify(), result => Assert.Empty(result.Damage));
    }

    [Theory]
    [InlineData("Natural", false)]
    [InlineData("Natural", true)]
    [InlineData("Multiband", false)]
    [InlineData("Feather", false)]
    public void Flagged_cloud_shows_only_where_no_scene_is_clear_and_has_no_say_in_the_balance(string blend, bool inTurn)
    {
        PixelRect whole = new(0, 0, 240, 200), firstCloud = new(0, 0, 150, 200), secondCloud = new(130, 60, 60, 60);
        string[] files = [Dated("a", firstCloud), Dated("b", secondCloud)];
        var flags = new BlendOptions { Clouds = CloudMethod.Landsat, Blend = Enum.Parse<BlendMethod>(blend) };
        foreach (string[] batch in files.Chunk(inTurn ? 1 : 2))
        {
            atlas.Run(new("a", batch) { Blending = flags });
        }

        var both = firstCloud.Intersect(secondCloud);
        double[] gains = Gains(whole, atlas.Read("a", whole));
        var errors = whole.Cells().Zip(gains, (place, gain) => Math.Abs(gain - (both.Holds(place.X, place.Y) ? 1.5 : 1)));
        Assert.InRange(errors.Max(), 0, 0.005);
        using var pixels = atlas.Store.Get("a").ReadRegion(0, whole);
        Assert.True(pixels.IsOpaque);

        // Thin cloud, which keeps the ground's detail and would pass for exposure.
        string Dated(string name, PixelRect cloud)
        {
            atlas.Write($"{name}_QA_PIXEL.tif", whole, (x, y) => cloud.Holds(x, y) ? 8 : 64);
            return atlas.Write($"{name}_B4.tif", whole, (x, y) => Atlas.Truth(x, y) * (cloud.Holds(x, y) ? 1.5 : 1));
        }
    }

    private static double[] Gains(PixelRect area, double[] values) =>
        [.. area.Cells().Zip(values, (place, value) => value / Atlas.Truth(place.X, place.Y))];

    private static double LargestStep(double[] values, PixelRect area) => Enumerable.Range(0, values.Length - (int)area.Width - 1)
        .Where(i => (i + 1) % area.Width != 0)
        .Max(i => Math.Max(Math.Abs(values[i + 1] - values[i]), Math.Abs(values[i + area.Width] - values[i])));

    private string[] Grid(int side, Random random) => [.. new PixelRect(0, 0, side, side).Cells().Select(cell =>
        atlas.Write($"{cell.Y}-{cell.X}.tif", new(120 * cell.X, 120 * cell.Y, 160, 160), 0.8 + (0.4 * random.NextDouble())))];

    private void AssertMatches(Dictionary<string, MemoryScene> model, PixelRect whole)
    {
        var (record, place) = (new SceneRecord(atlas.Store.Get("a")), atlas.Place("a", whole));
        var names = atlas.Scenes("a").ToDictionary(scene => scene.Id, scene => scene.Name);
        Assert.Equal(model.Keys.Order(), names.Values.Order());
        int[] labels = new int[(int)whole.Area];
        foreach (int level in record.Labels.Levels)
        {
            foreach (var (id, area) in record.Labels.Stretches(level, place.Coarser(level)))
            {
                LabelLevels.Fill(labels, place, area.Coarser(-level), id);
            }
        }

        var (values, scenes) = (atlas.Read("a", whole), model.Values.ToList());
        foreach (var (i, (x, y)) in whole.Cells().Index())
        {
            var shown = labels[i] == 0 ? null : model[names[labels[i]]];
            bool isRight = shown is null
                ? double.IsNaN(values[i]) && !scenes.Exists(scene => scene.Covers(x >> scene.Level, y >> scene.Level))
                : shown.Covers(x >> shown.Level, y >> shown.Level) && values[i] == shown.At(x >> shown.Level, y >> shown.Level);
            if (!isRight)
            {
                Assert.Fail($"version {record.Image.Version} has {values[i]} at {x},{y}, with the label {labels[i]}");
            }
        }
    }
}
