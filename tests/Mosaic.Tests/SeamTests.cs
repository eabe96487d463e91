namespace TileEngine.Mosaic.Tests;

public class SeamTests
{
    private static readonly PixelRect Left = new(0, 0, 600, 400), Right = new(400, 0, 600, 400);

    [Theory]
    [InlineData("Order", 400)]
    [InlineData("Nearest", 500)]
    [InlineData("Optimal", 500)]
    public void Where_scenes_agree_the_seam_is_straight(string seams, int column)
    {
        var blended = Labels(Enum.Parse<SeamMethod>(seams), new(Left, Pictures.Ground), new(Right, Pictures.Ground));
        int slack = seams == "Optimal" ? 22 : 1;
        Assert.All([0, 200, 399], y =>
            Assert.Equal((1, 2), (blended.LabelAt(column - slack, y), blended.LabelAt(column + slack - 1, y))));
    }

    [Fact]
    public void An_optimal_seam_leaves_out_each_scenes_cloud_and_cuts_nothing_that_moved()
    {
        PixelRect first = new(440, 40, 120, 70), second = new(440, 170, 120, 70), moved = new(470, 300, 60, 60);
        var blended = Labels(SeamMethod.Optimal,
            new(Left, (x, y, _) => first.Holds(x, y) ? 1 : Pictures.Ground(x, y)),
            new(Right, (x, y, _) => second.Holds(x, y) ? 1 : Pictures.Ground(x, y) + (moved.Holds(x, y) ? 0.08 : 0)));
        Assert.Equal([2], blended.LabelsIn(first));
        Assert.Equal([1], blended.LabelsIn(second));
        Assert.Single(blended.LabelsIn(moved));
    }

    [Fact]
    public void Two_dates_of_the_same_ground_fill_each_others_clouds()
    {
        PixelRect first = new(100, 40, 120, 90), second = new(340, 170, 120, 90);
        var blended = Labels(SeamMethod.Optimal,
            new(Left, (x, y, _) => first.Holds(x, y) ? 1 : Pictures.Ground(x, y)),
            new(Left, (x, y, _) => second.Holds(x, y) ? 1 : Pictures.Ground(x, y)));
        Assert.Equal([2], blended.LabelsIn(first));
        Assert.Equal([1], blended.LabelsIn(second));
    }

    [Theory]
    [InlineData(200)]
    [InlineData(1)]
    public void A_later_scene_wholly_inside_another_shows(int side)
    {
        var inner = new MemoryScene(new(201, 101, side, side), (x, y, _) => Pictures.Ground(y, x));
        var blended = Labels(SeamMethod.Optimal, new(Left, Pictures.Ground), inner);
        Assert.Equal(2, blended.LabelAt(201 + (side / 2), 101 + (side / 2)));
    }

    [Fact]
    public void Many_scenes_on_one_spot_give_one_even_picture()
    {
        MemoryScene[] scenes = [.. Enumerable.Range(0, 40).Select(i => new PixelRect(i * 7 % 31, i * 11 % 29, 80, 80))
            .Select((area, i) =>
                new MemoryScene(area, (x, y, _) => Pictures.Ground(x, y) * (1 + (i % 5 * 0.1)), MemoryScene.Tilted(area, 0.2)))];
        var blended = Blended.Of(Blended.Inputs(new BlendOptions(), scenes) with { Reference = 0 });
        Assert.DoesNotContain(blended.Area.Cells(), place => scenes.Any(scene => scene.Covers(place.X, place.Y))
            ? Math.Abs(blended.At(place.X, place.Y) - Pictures.Ground(place.X, place.Y)) > 1e-3
            : blended.Covers(place.X, place.Y));
    }

    private static Blended Labels(SeamMethod seams, params MemoryScene[] scenes) =>
        Blended.Of(new BlendOptions { Blend = BlendMethod.None, Seams = seams }, scenes);
}
