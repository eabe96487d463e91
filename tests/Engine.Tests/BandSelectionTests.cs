using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

public sealed class BandSelectionTests : IDisposable
{
    private readonly TestStore test = new();

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData(SampleType.UInt8, Basis.Haar)]
    [InlineData(SampleType.UInt16, Basis.Haar)]
    [InlineData(SampleType.Float32, Basis.Haar)]
    [InlineData(SampleType.Float32, Basis.Linear)]
    public void Some_bands_read_alone_are_those_of_a_whole_read(SampleType type, Basis basis)
    {
        using var pixels = TestPictures.Photo(300, 60, seed: 1, bands: 6, type, noise: 0.01);
        pixels.WithCoverage((x, y) => x > y ? 1 : 0).EnsureGaps()[(6 * 100) + 4] = true;
        test.Ingest(pixels, basis: basis);
        test.Paint(new Paint(Rect(2, 2, 20, 9)) { Level = 2, Textures = [new("rock")], Color = [90], Opacity = 0.5 });
        var image = test.Adjust(new Adjustment { Offset = [1, 2, 3, 4, 5, 6], Shape = Rect(0, 0, 9, 9), Level = 3 });

        foreach (double level in (double[])[0, 1.5])
        {
            using var whole = image.ReadRegion(level, image.BoundsAt(level));
            foreach (int[] bands in (int[][])[[4, 0, 4], [2]])
            {
                using var some = image.ReadRegion(level, image.BoundsAt(level), new ReadSettings { Bands = bands });
                Assert.Equal(bands.Select(whole.Band), Enumerable.Range(0, bands.Length).Select(some.Band));
                Assert.Equal(whole.Coverage.ToArray(), some.Coverage.ToArray());
            }
        }
    }

    [Fact]
    public void One_band_of_many_takes_the_memory_of_one()
    {
        using var pixels = TestPictures.Photo(256, 256, seed: 2, bands: 40, SampleType.UInt16);
        var image = test.Ingest(pixels);
        var one = new ReadSettings { Bands = [39] };
        image.ReadRegion(0, image.Bounds, new ReadSettings { Bands = [38] }).Dispose();

        long before = GC.GetAllocatedBytesForCurrentThread();
        image.ReadRegion(0, image.Bounds, one).Dispose();
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.InRange(allocated, 0, pixels.Bytes.Length * 2);
        Assert.InRange(image.EstimateReadBytes(0, image.Bounds, one), 1, image.EstimateReadBytes(0, image.Bounds) / 3);
    }

    [Theory]
    [InlineData(new int[0])]
    [InlineData(new[] { 3 })]
    [InlineData(new[] { -1 })]
    public void Bands_that_the_image_lacks_are_refused(int[] bands)
    {
        var image = test.Store.Create("image", 8, 8);

        Assert.Throws<TileEngineException>(() => image.ReadTile(0, 0, 0, new ReadSettings { Bands = bands }));
    }
}
