namespace TileEngine.Engine.Tests;

public sealed class RoundTripTests : IDisposable
{
    private readonly TestStore test = new();

    public static TheoryData<SampleType, Basis> TypesAndBases =>
        [.. from type in Enum.GetValues<SampleType>() from basis in Enum.GetValues<Basis>() select (type, basis)];

    public void Dispose() => test.Dispose();

    [Theory]
    [MemberData(nameof(TypesAndBases))]
    public void Samples_come_back_exact(SampleType type, Basis basis)
    {
        LongTests.SkipIf(basis != Basis.Haar && (int)type % 3 != (int)basis - 1);
        using var pixels = TestPictures.Photo(301, 267, seed: 1, bands: 2, type, noise: 0.5)
            .WithCoverage((x, y) => x + y < 40 || x % 97 == 5 ? 0 : 1);
        var image = test.Ingest(pixels, -35, -7, basis: basis);

        using var back = image.ReadRegion(0, image.Bounds);
        Assert.Equal(0, Pixels.Difference(pixels, back));
    }

    [Theory]
    [InlineData(SampleType.UInt8, Basis.Haar)]
    [InlineData(SampleType.UInt16, Basis.Haar)]
    [InlineData(SampleType.UInt8, Basis.Cubic)]
    public void Colour_under_any_alpha_comes_back_exact(SampleType type, Basis basis)
    {
        var random = new Random(2);
        int steps = (int)type.MaxValue();
        using var pixels = TestPictures.Photo(300, 70, seed: 2, type: type)
            .WithCoverage((x, _) => random.Next(x % 2 == 0 ? 4 : steps + 1) / (double)steps);
        var image = test.Ingest(pixels, basis: basis);

        using var back = image.ReadRegion(0, image.Bounds);
        Assert.Equal(0, Pixels.Difference(pixels, back));
    }

    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(1, 700, 5)]
    [InlineData(513, 2, 13)]
    public void Any_size_and_any_number_of_bands_come_back(int width, int height, int bands)
    {
        using var pixels = TestPictures.Photo(width, height, seed: 3, bands);
        var image = test.Ingest(pixels);

        using var back = image.ReadRegion(0, image.Bounds);
        Assert.Equal(0, Pixels.Difference(pixels, back));
    }

    [Theory]
    [InlineData(1, 1027, 515, 0, 0)]
    [InlineData(2, 1025, 1025, 0, 0)]
    [InlineData(3, 769, 257, -513, -1)]
    [InlineData(4, 333, 901, 255, -450)]
    [InlineData(5, 1281, 3, 7, 7)]
    [InlineData(6, 640, 512, 0, 0)]
    public void Every_overview_pixel_is_within_2_of_the_true_mean(int seed, int width, int height, int x, int y)
    {
        var random = new Random(seed);
        using var pixels = TestPictures.Photo(width, height, seed, noise: seed % 3 * 0.5);
        if (seed % 2 == 1)
        {
            bool IsEmpty(int column, int row) => column + (row * 0.3) < 90 || (column / 64 % 3 == 1 && random.Next(50) > 0);
            pixels.WithCoverage((column, row) => IsEmpty(column, row) ? 0 : 1);
        }

        var model = new FlatModel(0, new PixelRect(x, y, width, height));
        model.Ingest(pixels, x, y, 0, CompositeOp.Over);
        var image = test.Ingest(pixels, x, y);

        foreach (int level in (int[])[1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 13, 40])
        {
            using var overview = image.ReadRegion(level, image.BoundsAt(level));
            Assert.InRange(model.Compare(level, overview).Colour, 0, 2);
            Assert.True(seed % 2 == 1 || overview.IsOpaque, $"level {level} is not opaque to its last column");
        }
    }

    [Fact]
    public void Overviews_do_not_drift()
    {
        using var pixels = TestPictures.Photo(1024, 1024, seed: 7, bands: 1);
        var image = test.Ingest(pixels);

        using var top = image.ReadReal(10);
        Assert.Equal(pixels.Band().Average(), top.SampleAt(0, 0, 0), tolerance: 0.01);
    }

    [Fact]
    public void Adding_a_scene_rewrites_only_what_lies_under_it()
    {
        using Raster large = TestPictures.Photo(2049, 2049, seed: 8), small = TestPictures.Photo(100, 100, seed: 9);
        var before = test.Ingest(large);
        var after = test.Ingest(small, -400, 3000);

        using Raster old = after.ReadRegion(0, before.Bounds), added = after.ReadRegion(0, new PixelRect(-400, 3000, 100, 100));
        Assert.Equal((0, 0), (Pixels.Difference(large, old), Pixels.Difference(small, added)));
        Assert.InRange(after.StoredBytes - before.StoredBytes, 1, before.StoredBytes / 40);
    }

    [Theory]
    [InlineData(Basis.Haar)]
    [InlineData(Basis.Linear)]
    [InlineData(Basis.Quadratic)]
    [InlineData(Basis.Cubic)]
    public void Pixels_stay_exact_while_the_image_grows_around_them(Basis basis)
    {
        LongTests.SkipIf(basis is Basis.Quadratic or Basis.Cubic);
        using Raster first = TestPictures.Photo(20, 20, seed: 10), second = TestPictures.Photo(300, 90, seed: 11);
        test.Ingest(first, basis: basis);
        test.Ingest(second, 10, 20);
        var image = test.Ingest(first, -5_000_000_000, 70_000);

        using var a = image.ReadRegion(0, new PixelRect(0, 0, 20, 20));
        using var b = image.ReadRegion(0, new PixelRect(10, 20, 300, 90));
        using var c = image.ReadRegion(0, new PixelRect(-5_000_000_000, 70_000, 20, 20));
        using var gap = image.ReadRegion(0, new PixelRect(20, -50, 300, 70));
        Assert.Equal((0, 0, 0), (Pixels.Difference(first, a), Pixels.Difference(second, b), Pixels.Difference(first, c)));
        Assert.True(gap.IsTransparent);
    }
}
