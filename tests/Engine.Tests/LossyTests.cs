namespace TileEngine.Engine.Tests;

/// <summary>How near a lossy image stays to its files.</summary>
public sealed class LossyTests : IDisposable
{
    private readonly TestStore test = new();

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData(3, SampleType.UInt8)]
    [InlineData(1, SampleType.Int8)]
    [InlineData(5, SampleType.UInt16)]
    [InlineData(1, SampleType.Int16)]
    public void A_higher_quality_is_nearer_and_larger_and_all_are_smaller_than_lossless(int bands, SampleType type)
    {
        using var pixels = TestPictures.Photo(300, 270, 1, bands, type, noise: 0.05);
        double greyLevel = (type.MaxValue() - type.MinValue()) / 255;
        var (errorBefore, bytesBefore) = (double.MaxValue, 0L);
        foreach (var (quality, errorMax) in new[] { (20, 9.0), (85, 4.2), (95, 2.8) })
        {
            var image = test.Ingest(pixels, -41, 7, name: $"q{quality}", quality: quality);
            using var read = image.ReadRegion(0, image.Bounds);
            double error = Pixels.RootMeanSquare(pixels, read) / greyLevel;
            Assert.InRange(error, 0.1, Math.Min(errorMax, errorBefore));
            Assert.InRange(image.StoredBytes, bytesBefore, long.MaxValue);
            (errorBefore, bytesBefore) = (error, image.StoredBytes);
        }

        Assert.InRange(bytesBefore, 1, 0.7 * test.Ingest(pixels, -41, 7).StoredBytes);
        Assert.Empty(test.Store.Verify("q85")[0].Damage);
    }

    [Fact]
    public void Sixteen_bits_that_use_little_of_their_range_lose_as_little()
    {
        using var wide = TestPictures.Photo(256, 256, 2, 1, SampleType.UInt16, noise: 0.05);
        using var narrow = new Raster(256, 256, 1, SampleType.UInt16);
        narrow.Write(0, 1, [.. wide.Band().Select(value => 300 + (value / 64))]);
        using var read = test.Ingest(narrow, quality: 85).ReadTile(0, 0, 0);
        Assert.InRange(Pixels.RootMeanSquare(narrow, read), 1, 1024 * 4.2 / 255);
    }

    [Fact]
    public void Coverage_and_gaps_are_exact_on_every_level_and_overviews_do_not_drift()
    {
        using var pixels = TestPictures.Photo(600, 333, 3).WithCoverage((x, y) => Math.Clamp((x + (2 * y) - 300) / 8.0, 0, 1));
        var gaps = pixels.EnsureGaps();
        for (int i = 0; i < 50; i++)
        {
            gaps[3 * ((300 * 600) + 400 + i)] = true;
        }

        var (exact, lossy) = (test.Ingest(pixels, -77, 31, name: "exact"), test.Ingest(pixels, -77, 31, quality: 75));
        for (int level = 0; level <= 10; level++)
        {
            using Raster wanted = exact.ReadReal(level), got = lossy.ReadReal(level);
            Assert.Equal(wanted.Coverage, got.Coverage);
            Assert.Equal(wanted.Gaps, got.Gaps);
            Assert.InRange(Pixels.RootMeanSquare(wanted, got), 0, 0.5 + (6.5 / (1 << level)));
            Assert.InRange(wanted.Band(1).Average() - got.Band(1).Average(), level < 4 ? -0.05 : -0.3, level < 4 ? 0.05 : 0.3);
        }
    }

    [Fact]
    public void A_clear_sky_has_no_blocks()
    {
        using var sky = new Raster(512, 512, 3, SampleType.UInt8);
        foreach (var (band, slope) in new[] { 0.11, 0.07, 0.02 }.Index())
        {
            sky.Write(band, 3, [.. Enumerable.Range(0, 512 * 512).Select(i => 90 + (slope * ((i / 512) + (i % 512 / 3.0))))]);
        }

        using var read = test.Ingest(sky, quality: 85).ReadReal(0);
        foreach (double[] values in Enumerable.Range(0, 3).Select(read.Band))
        {
            Assert.InRange(values.Zip(values.Skip(512), (above, below) => Math.Abs(above - below)).Max(), 0, 2);
        }
    }

    [Fact]
    public void A_covered_sample_never_reads_as_the_nodata_value()
    {
        using var dark = new Raster(256, 256, 3, SampleType.UInt8).WithCoverage((x, _) => x < 9 ? 0 : 1);
        var random = new Random(4);
        dark.Write(0, 1, [.. Enumerable.Range(0, 3 * 65536).Select(_ => (double)random.Next(1, 30))]);
        using var unnamed = test.Ingest(dark, quality: 50).ReadRegion(0, new PixelRect(9, 0, 200, 200));
        var image = test.Store.Edit("image", "name it", editor => editor.SetProperty("nodata", "0"));
        using Raster inside = image.ReadRegion(0, new PixelRect(9, 0, 200, 200)), all = image.ReadTile(0, 0, 0);
        Assert.True(unnamed.Bytes.Contains((byte)0));
        Assert.Equal(unnamed.Bytes.ToArray().Select(sample => Math.Max(sample, (byte)1)), inside.Bytes.ToArray());
        Assert.Equal(9 * 256 * 3, all.Bytes.Count((byte)0));
    }

    [Fact]
    public void Some_bands_read_alone_are_those_of_a_whole_read()
    {
        using var pixels = TestPictures.Photo(300, 100, 5, bands: 7);
        var image = test.Ingest(pixels, quality: 80);
        using Raster all = image.ReadRegion(0, image.Bounds), some = image.ReadRegion(0, image.Bounds, new() { Bands = [6, 4] });
        Assert.Equal([.. all.Band(6), .. all.Band(4)], [.. some.Band(0), .. some.Band(1)]);
    }

    [Theory]
    [InlineData(0, SampleType.UInt8, Basis.Haar, false, "from 1 to 100")]
    [InlineData(101, SampleType.UInt8, Basis.Haar, false, "from 1 to 100")]
    [InlineData(85, SampleType.Float32, Basis.Haar, false, "8- and 16-bit")]
    [InlineData(85, SampleType.UInt8, Basis.Cubic, false, "haar")]
    [InlineData(85, SampleType.UInt8, Basis.Haar, true, "classes")]
    public void A_quality_is_refused_where_it_cannot_serve(int quality, SampleType type, Basis basis, bool isCodes, string cause)
    {
        var format = new ImageFormat(1, type, basis) { Quality = quality, IsCategorical = isCodes };
        Assert.Contains(cause, Assert.Throws<TileEngineException>(() => test.Store.Create("image", 9, 9, format)).Message);
    }
}
