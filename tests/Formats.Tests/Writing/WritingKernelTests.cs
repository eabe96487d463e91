using TileEngine.Formats.Geo;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Formats.Tests.Writing;

/// <summary>Each vector kernel against a plain loop, at widths around those of the vectors.</summary>
public sealed class WritingKernelTests
{
    private static readonly int[] Widths = [1, 2, 5, 7, 8, 9, 15, 16, 17, 33, 67];

    public static MatrixTheoryData<SampleType, int> Formats =>
        new([SampleType.UInt8, SampleType.UInt16, SampleType.Int16, SampleType.Int32, SampleType.Float32], [1, 2, 3, 4, 5, 9]);

    [Theory]
    [MemberData(nameof(Formats))]
    public void Halving_gives_the_means_with_halves_rounded_in_turn(SampleType type, int bands) => Assert.All(Widths, width =>
    {
        using var pixels = Noise(width, 5, bands, type);
        using var half = pixels.Halve(isCategorical: false);
        foreach (var (x, y, band) in Places(half))
        {
            double sum = new PixelRect(2 * x, 2 * y, 2, 2).Cells()
                .Sum(at => pixels.SampleAt((int)Math.Min(at.X, width - 1), (int)Math.Min(at.Y, 4), band));
            double mean = type.IsFloat() ? (float)(sum / 4) : Math.Floor((sum + 1 + ((x + y) & 1)) / 4);
            Assert.Equal(mean, half.SampleAt(x, y, band));
        }
    });

    [Theory]
    [MemberData(nameof(Formats))]
    public void Shrinking_gives_the_mean_of_the_covered_area(SampleType type, int bands) => Assert.All(Widths, width =>
    {
        using var pixels = Noise(width, 7, bands, type).WithCoverage((x, y) => y < 3 || x > 20 ? 1 : x < 6 ? 0 : x % 3 / 2.0);
        var part = new PixelRect(0, 0, (width + 1) / 2, 4);
        var (across, down) = ((double)width / part.Width, 7.0 / 4);
        using var shrunk = Shrinking.Shrink(pixels, part, new Affine(0, across, 0, 0, 0, down), isCategorical: false);
        foreach (var (x, y, band) in Places(shrunk))
        {
            var under = new PixelRect(0, 0, width, 7).Cells().Select(at => (X: (int)at.X, Y: (int)at.Y))
                .Select(at => (Weight: Share(x, across, at.X) * Share(y, down, at.Y) * pixels.CoverageAt(at.X, at.Y), At: at))
                .Where(one => one.Weight > 1e-9).ToList();
            double covered = under.Sum(one => one.Weight);
            double mean = under.Sum(one => one.Weight * pixels.SampleAt(one.At.X, one.At.Y, band) / covered);
            Assert.Equal(covered, shrunk.CoverageAt(x, y), 1e-6);
            Assert.Equal(mean, shrunk.SampleAt(x, y, band), type.IsFloat() ? 1e-4 : 0.51);
        }

        static double Share(int of, double step, int pixel) =>
            Math.Max(0, Math.Min((of + 1) * step, pixel + 1) - Math.Max(of * step, pixel)) / step;
    });

    [Theory]
    [MemberData(nameof(Formats))]
    public void The_alpha_band_follows_each_pixel_s_own_samples(SampleType type, int bands) => Assert.All(Widths, width =>
    {
        using var pixels = Noise(width, 3, bands, type).WithCoverage((x, y) => y == 1 && x % 5 < 2 ? x % 5 / 4.0 : 1);
        using var flat = pixels.WithAlphaBand(floatOpaque: 4, empty: 9);
        foreach (var (x, y, band) in Places(flat))
        {
            double cover = pixels.CoverageAt(x, y), alpha = type.IsFloat() ? 4 * cover : Math.Round(cover * type.MaxValue());
            Assert.Equal(band == bands ? alpha : cover > 0 ? pixels.SampleAt(x, y, band) : 9, flat.SampleAt(x, y, band));
        }
    });

    [Theory]
    [MemberData(nameof(Formats))]
    public void The_predictor_is_tiff_s_and_the_reader_undoes_it(SampleType type, int bands) => Assert.All(Widths, width =>
    {
        using var pixels = Noise(width, 1, bands, type);
        var (size, count) = (type.Size(), width * bands);
        byte[] row = pixels.Bytes.ToArray();
        byte[] planes = [.. Enumerable.Range(0, row.Length).Select(i => row[(i % count * size) + size - 1 - (i / count)])];
        double[] samples = [.. Places(pixels).Select(at => pixels.SampleAt(at.X, 0, at.Band))];
        byte[] expected = type.IsFloat()
            ? [.. planes.Select((value, i) => (byte)(value - (i < bands ? 0 : planes[i - bands])))]
            : [.. samples.Select((value, i) => (long)(value - (i < bands ? 0 : samples[i - bands])))
                .SelectMany(difference => BitConverter.GetBytes(difference).Take(size))];
        TileCodec.Predict(pixels);
        Assert.Equal(expected, pixels.Bytes.ToArray());
        if (type.IsFloat())
        {
            Predictors.AccumulateFloats(pixels.Bytes, row.Length, bands, size);
            Assert.Equal(row, pixels.Bytes.ToArray());
        }
    });

    [Fact]
    public void A_mask_has_a_bit_for_each_covered_pixel_with_the_first_highest() => Assert.All(Widths, width =>
    {
        var random = new Random(width);
        using var pixels = Noise(width, 3, 1, SampleType.UInt8).WithCoverage((_, _) => random.Next(3) / 2.0);
        using var mask = TileCodec.MaskBits(pixels);
        foreach (var (x, y) in new PixelRect(0, 0, 256, 4).Cells().Select(at => ((int)at.X, (int)at.Y)))
        {
            Assert.Equal(x < width && y < 3 && pixels.CoverageAt(x, y) > 0, (mask.Row(y)[x / 8] & (0x80 >> (x % 8))) != 0);
        }
    });

    private static Raster Noise(int width, int height, int bands, SampleType type) =>
        TestPictures.Photo(width, height, seed: width, bands, type, noise: 1.2);

    private static IEnumerable<(int X, int Y, int Band)> Places(Raster pixels) =>
        from y in Enumerable.Range(0, pixels.Height)
        from x in Enumerable.Range(0, pixels.Width)
        from band in Enumerable.Range(0, pixels.Bands)
        select (x, y, band);
}
