using TileEngine.Canvas;

namespace TileEngine.Mosaic.Tests;

/// <summary>A mosaic that a release stored must go on living in every later one. Never regenerate a released fixture.</summary>
public sealed class CompatibilityTests : IDisposable
{
    private static readonly string Fixtures = Path.Combine(Tools.RepositoryRoot, "tests", "Mosaic.Tests", "Fixtures");
    private static readonly PixelRect Left = new(0, 0, 80, 60), Right = new(50, 0, 80, 60), Dab = new(2, 2, 5, 5);
    private readonly Atlas atlas = new();

    public static TheoryData<string> Released => [.. new DirectoryInfo(Fixtures).GetDirectories().Select(folder => folder.Name)];

    public void Dispose() => atlas.Dispose();

    [Theory]
    [MemberData(nameof(Released))]
    public void A_released_mosaic_knows_its_scenes_and_can_be_changed(string name)
    {
        TempFolder.CopyFolder(Path.Combine(Fixtures, name), atlas.Folder["store"]);
        AssertLives();
    }

    /// <summary>With TILEENGINE_WRITE_FIXTURE set to a new folder under Fixtures, this leaves a fixture there.</summary>
    [Fact]
    public void So_does_the_one_that_the_recipe_makes()
    {
        string[] files = [atlas.Write("in/a_20190904.tif", Left), atlas.Write("in/b.tif", Right, 1.2)];
        atlas.Run(new("a", files) { KeepScenes = true, Blending = new() { Reference = files[0] } });
        atlas.Store.Edit("a", "dab", editor => editor.Paint(new(Shape.Rectangle(Dab)) { Color = [60000] }));
        Directory.Delete(atlas.Folder["in"], recursive: true);
        if (Environment.GetEnvironmentVariable("TILEENGINE_WRITE_FIXTURE") is { } folder)
        {
            TempFolder.CopyFolder(atlas.Folder["store"], folder);
        }

        AssertLives();
    }

    private void AssertLives()
    {
        Assert.Empty(Assert.Single(atlas.Store.Verify()).Damage);
        var scenes = atlas.Scenes("a");
        Assert.Equal(
            [("a_20190904.tif", Left, 2019, true, true, true), ("b.tif", Right, null, false, false, true)],
            scenes.Select(scene => (scene.Name, scene.Bounds, scene.Date?.Year, scene.Reference, scene.Edited, scene.Kept)));
        Assert.Equal(1 / 1.2, scenes[1].Gains[0], 0.01);
        Assert.All(atlas.Read("a", Dab), value => Assert.Equal(60000, value));
        AssertShows(Right);

        var third = Right.Offset(0, 40);
        atlas.Add("a", atlas.Write("c.tif", third, 0.8));
        AssertShows(third);
        atlas.Remove("a", "b.tif");
        atlas.Run(new("a", []) { Reblend = true });
        AssertShows(Left);
        Assert.All(atlas.Read("a", new PixelRect(80, 0, 50, 40)), value => Assert.True(double.IsNaN(value)));
    }

    private void AssertShows(PixelRect area) => Assert.All(area.Cells().Zip(atlas.Read("a", area)), pixel =>
        Assert.Equal(1, pixel.Second / Atlas.Truth(pixel.First.X, pixel.First.Y), 0.01));
}
