using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

public sealed class ImageKindTests : IDisposable
{
    private readonly Workbench bench = new();

    public void Dispose() => bench.Dispose();

    [Theory]
    [InlineData(false, 1, SampleType.Float32, "photo")]
    [InlineData(true, 1, SampleType.Float32, "measurements")]
    [InlineData(true, 1, SampleType.Int16, "measurements")]
    [InlineData(true, 1, SampleType.UInt16, "imagery")]
    [InlineData(true, 3, SampleType.Float32, "imagery")]
    public void The_default_follows_the_files(bool georeferenced, int bands, SampleType type, string kind)
    {
        string file = bench.Tiff("a.tif", 8, 8, georeferenced ? NorthUp(0, 0, 1) : null, (_, _) => 1, type: type, bands: bands);

        Assert.Equal(kind, bench.Ingest(file).Kind.Name());
        Assert.Equal(kind, ImageSummary.Of(bench.Image).Kind.Name());
    }

    [Fact]
    public void A_chosen_kind_is_kept_and_cannot_be_contradicted()
    {
        string file = bench.Tiff("a.tif", 8, 8, NorthUp(0, 0, 1), (_, _) => 1);
        bench.Ingest(new SceneOptions { Kind = ImageKind.Measurements }, file);

        Assert.Equal(ImageKind.Measurements, bench.Ingest(file).Kind);
        var error = Assert.Throws<TileEngineException>(() => bench.Ingest(new SceneOptions { Kind = ImageKind.Imagery }, file));
        Assert.Contains("kind is measurements", error.Message);
    }

    [Fact]
    public void An_image_without_a_stored_kind_may_take_any_but_classes()
    {
        string file = bench.Tiff("a.tif", 8, 8, null, (_, _) => 1);
        bench.Store.Create(Name, 8, 8, new ImageFormat(1, SampleType.UInt16));

        Assert.Throws<TileEngineException>(() => bench.Ingest(new SceneOptions { Kind = ImageKind.Classes }, file));
        Assert.Equal(ImageKind.Measurements, bench.Ingest(new SceneOptions { Kind = ImageKind.Measurements }, file).Kind);
    }
}
