using TileEngine.Canvas;
using TileEngine.Imaging.Copies;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Tests;

public sealed class CopyTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly ImageStore store;

    public CopyTests() => store = ImageStore.Open(folder.Path);

    public void Dispose()
    {
        store.Dispose();
        folder.Dispose();
    }

    [Theory]
    [InlineData(Basis.Haar, 12)]
    [InlineData(Basis.Linear, 1)]
    public void A_copy_shows_the_same_on_every_level_and_keeps_coarse_ground_coarse(Basis basis, int mapLevel)
    {
        using Raster map = TestPictures.Photo(256, 128, 1, noise: 0.02), detail = TestPictures.Photo(300, 200, 2, noise: 0.02);
        var source = store.Edit("master", "make", editor =>
        {
            editor.Define(new ImageFormat(Basis: basis));
            editor.Include(new PixelRect(0, 0, 256, 128).Coarser(-mapLevel));
            editor.SetProperty("samples.kind", "imagery");
            editor.Composite(new RasterSource(map, level: mapLevel));
            editor.Composite(new RasterSource(detail, 101, 77, level: -1));
            editor.Adjust(new Adjustment { Gain = [0.8] });
        });

        CopyJob.Run(store, new("web", "master") { Quality = 90 }, new());
        var copy = store.Get("web");
        Assert.Equal((source.Bounds, -1, new ImageFormat { Quality = 90 }), (copy.Bounds, copy.FinestLevel, copy.Format));
        Assert.Equal(source.Properties, copy.Properties);
        Assert.InRange(copy.StoredBytes, 1, source.StoredBytes / 2);
        foreach (int level in (int[])[-1, 0, 3, mapLevel])
        {
            var area = new PixelRect(0, 0, 420, 300).Intersect(source.BoundsAt(level));
            using Raster wanted = source.ReadRegion(level, area), got = copy.ReadRegion(level, area);
            Assert.InRange(wanted.Bytes.ToArray().Zip(got.Bytes.ToArray(), (a, b) => Math.Abs(a - b)).Average(), 0, 2.2);
        }
    }

    [Fact]
    public void A_copy_is_refused_onto_an_image_and_of_measurements()
    {
        CreateJob.Run(store, new("heights") { Width = 9, Height = 9, Bands = 1, Kind = ImageKind.Measurements });
        Assert.Contains("already", Refusal("heights"));
        Assert.Contains("measurements", Refusal("web"));
        Assert.Null(store.Find("web"));

        string Refusal(string name) =>
            Assert.Throws<TileEngineException>(() => CopyJob.Run(store, new(name, "heights") { Quality = 80 }, new())).Message;
    }
}
