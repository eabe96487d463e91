using TileEngine.Canvas.Planes;

namespace TileEngine.Engine.Tests;

public sealed class RasterTests
{
    [Fact]
    public void Samples_of_another_type_are_refused()
    {
        using var raster = new Raster(4, 3, 2, SampleType.UInt16);

        Assert.Equal(24, raster.Samples<ushort>().Length);
        Assert.Throws<ArgumentException>(() => raster.Samples<short>().Length);
        Assert.Throws<ArgumentException>(() => raster.Samples<long>().Length);
    }

    [Theory]
    [InlineData(4, 0, 0)]
    [InlineData(-1, 1, 0)]
    [InlineData(0, 3, 0)]
    [InlineData(0, 0, 2)]
    [InlineData(1, 0, -1)]
    public void A_sample_outside_the_block_is_refused(int x, int y, int band)
    {
        using var raster = new Raster(4, 3, 2, SampleType.UInt16);

        Assert.Throws<ArgumentOutOfRangeException>(() => raster.SampleAt(x, y, band));
    }

    [Fact]
    public void Under_test_recycled_memory_is_poisoned()
    {
        // No pool keeps a plane of this size, so no other test can be using it when it is looked at.
        double[] samples = [1, 2, 3];
        Plane.Recycle([new Plane(samples, 3)]);
        using var scratch = new Scratch<float>(5);

        Assert.All(samples, sample => Assert.True(double.IsNaN(sample)));
        Assert.All(scratch.Span.ToArray(), value => Assert.True(float.IsNaN(value)));
    }
}
