namespace TileEngine.Cli.Tests;

public sealed class MeaningCommandTests : IDisposable
{
    private readonly Workspace here = new();

    public void Dispose() => here.Dispose();

    [Fact]
    public void A_created_image_has_its_kind_and_takes_a_stretch()
    {
        here.Run("create map --size 90x60 --bands 1 --type uint16 --kind classes").Succeeded();
        here.Run("stretch map --range 10,80").Succeeded();

        var info = here.Json("info map --json");
        Assert.Equal("classes", info.GetProperty("kind").GetString());
        Assert.Equal([10, 80], info.GetProperty("stretch").EnumerateArray().Select(end => end.GetDouble()));
        Assert.Contains("shown from 10 to 80", here.Run("info map").Succeeded());
        Assert.Contains("holds classes", here.Run("adjust map --gain 2").Error);
        Assert.Contains("integer sample type", here.Run("create bad --size 9x9 --type float32 --kind classes").Error);
    }
}
