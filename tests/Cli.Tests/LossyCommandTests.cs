using System.Text.Json;

namespace TileEngine.Cli.Tests;

public sealed class LossyCommandTests : IDisposable
{
    private readonly Workspace here = new();

    public void Dispose() => here.Dispose();

    [Fact]
    public void An_image_remembers_its_quality_and_a_copy_takes_one()
    {
        using var pixels = TestPictures.Photo(200, 150, 1);
        here.Put("master", pixels);
        here.Run("export master photo.png").Succeeded();
        here.Run("ingest small photo.png --quality 70").Succeeded();
        here.Run("ingest small photo.png --at 190,0").Succeeded();
        Assert.Contains("quality  70, lossy", here.Run("info small").Succeeded());
        Assert.Contains("has the quality 70", here.Run("mosaic small photo.png --quality 90").Error);
        Assert.Contains("of measurements", here.Run("ingest heights photo.png --quality 90 --kind measurements").Error);

        Assert.Contains("copy of master at quality 60", here.Run("copy master web --quality 60").Succeeded());
        var (master, web) = (here.Json("info master --json"), here.Json("info web --json"));
        Assert.Equal((JsonValueKind.Null, 60), (master.GetProperty("quality").ValueKind, web.GetProperty("quality").GetInt32()));
        Assert.InRange(web.GetProperty("storedBytes").GetInt64(), 1, master.GetProperty("storedBytes").GetInt64() / 3);
    }
}
