using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

public sealed class ReadingTests : IDisposable
{
    private readonly TestStore test = new();

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData(1.0, 514)]
    [InlineData(3.0, 129)]
    [InlineData(-1.0, 2054)]
    [InlineData(0.5, 727)]
    public void A_level_has_the_pixels_that_touch_the_bounds(double level, long columns) =>
        Assert.Equal(columns, test.Store.Create("image", 1027, 5).BoundsAt(level).Width);

    [Theory]
    [InlineData(0.5)]
    [InlineData(1.3)]
    [InlineData(-0.75)]
    public void A_fractional_level_of_a_ramp_is_the_ramp_at_its_pixel_centres_and_opaque(double level)
    {
        using var image = test.Ingest(Ramp(701, 333)).ReadReal(level);

        double size = Math.Pow(2, level);
        Assert.True(image.IsOpaque);
        for (int x = 0; x < image.Width - 2; x++)
        {
            Assert.Equal((x + 0.5) * size, image.SampleAt(x, image.Height - 1, 0), tolerance: level < 0 ? 0.5 : size / 8);
        }
    }

    [Fact]
    public void Past_the_finest_detail_come_squares_or_on_request_a_smooth_ramp()
    {
        var image = test.Ingest(Ramp(300, 40));
        var area = new PixelRect(200, 0, 2000, 20);
        using var squares = image.ReadRegion(-3, area);
        using var smooth = image.ReadRegion(-3, area, new ReadSettings { Smooth = true });

        for (int x = 0; x < area.Width; x++)
        {
            Assert.Equal(((area.X + x) >> 3) + 0.5, squares.SampleAt(x, 0, 0));
            Assert.Equal((area.X + x + 0.5) / 8, smooth.SampleAt(x, 0, 0), tolerance: 1e-4);
        }
    }

    [Fact]
    public void Smooth_magnification_leaves_stored_detail_as_it_is()
    {
        using Raster ground = TestPictures.Photo(100, 100, seed: 1), patch = TestPictures.Photo(90, 90, seed: 2);
        test.Ingest(ground);

        using var back = test.Ingest(patch, 101, 203, level: -2)
            .ReadRegion(-2, new PixelRect(101, 203, 90, 90), new ReadSettings { Smooth = true });
        Assert.Equal(0, Difference(patch, back));
    }

    [Theory]
    [InlineData(SampleType.UInt8)]
    [InlineData(SampleType.Int16)]
    [InlineData(SampleType.Float32)]
    public void Each_progressive_step_rebuilds_its_level_exactly(SampleType type)
    {
        using var photo = TestPictures.Photo(500, 400, seed: 3, type: type).WithCoverage((x, y) => x + y > 150 ? 1 : 0);
        var image = test.Ingest(photo, -77, -33);
        var steps = image.ReadProgressively(0, new PixelRect(-61, -40, 451, 390)).ToList();

        Assert.Equal([4, 3, 2, 1, 0], steps.Select(step => step.Level));
        Raster? pixels = null;
        foreach (var step in steps)
        {
            pixels = step.Refine(pixels);
            using var plain = image.ReadRegion(step.Level, step.Area);
            Assert.Equal(0, Difference(plain, pixels));
        }
    }

    [Fact]
    public void All_progressive_steps_together_send_less_than_the_region_itself()
    {
        using var noise = TestPictures.Photo(512, 512, seed: 4, noise: 0.25);
        long sent = test.Ingest(noise).ReadProgressively(0, new PixelRect(0, 0, 512, 512)).Sum(step => step.Data.Length);

        // Sending each level whole would take a third more than the region.
        Assert.InRange(sent, 1, noise.Bytes.Length * 0.95);
    }

    private static Raster Ramp(int width, int height)
    {
        var ramp = new Raster(width, height, 1, SampleType.Float32);
        ramp.Write(0, 1, [.. Enumerable.Range(0, width * height).Select(i => (i % width) + 0.5)]);
        return ramp;
    }
}
