using TileEngine.Formats.Reading;
using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Formats.Tests.Reading;

public sealed class TiffMeaningTests : ReadingTest
{
    private static readonly TestImage Rgba = new(301, 70, 4), Grey = new(301, 70, 1);

    [Fact]
    public void A_fourth_band_is_alpha_only_when_tagged_so_and_not_overridden()
    {
        var sample = new TiffSample(Rgba);
        AssertPicture(Rgba, Read(sample.ToBytes()));
        sample.Tags[TiffTag.ExtraSamples] = 2;
        AssertPicture(Rgba, Read(sample.ToBytes(), new ReadOptions { IgnoreAlpha = true }));
        Assert.Empty(Warnings);
        AssertPixels(Read(sample.ToBytes()), (x, y, band) => Rgba[x, y, band], (x, y) => Rgba[x, y, 3] / 255.0);
        Assert.Contains("--alpha none", Assert.Single(Warnings), StringComparison.Ordinal);
        sample.Tags[TiffTag.GdalMetadata] = """<Item name="COLORINTERP" sample="3" role="colorinterp">Undefined</Item>""";
        AssertPicture(Rgba, Read(sample.ToBytes()));
        Assert.Contains("read as data", Warnings[^1], StringComparison.Ordinal);
    }

    [Fact]
    public void Associated_alpha_is_divided_out()
    {
        var sample = new TiffSample(Rgba)
        {
            Values = (x, _, band) => (ulong)((band == 3 ? 51 : 10 * band) * Math.Min(x, 5)),
            Tags = new() { [TiffTag.ExtraSamples] = 1 },
        };
        AssertPixels(Read(sample.ToBytes()), (_, _, band) => 50 * band, (x, _) => Math.Min(x, 5) / 5.0);
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData(1f)]
    [InlineData(255f)]
    public void Float_alpha_may_run_to_one_or_to_255(float opaque)
    {
        var sample = new TiffSample(new TestImage(600, 9, 2, 32))
        {
            Values = (x, _, band) => BitConverter.SingleToUInt32Bits(band == 0 ? 3 : x < 300 ? opaque / 256 : opaque),
            Tags = new() { [TiffTag.ExtraSamples] = 2, [TiffTag.SampleFormat] = 3 },
        };
        AssertPixels(Read(sample.ToBytes()), (_, _, _) => 3, (x, _) => x < 300 ? 1 / 256.0 : 1);
    }

    [Fact]
    public void A_pixel_is_empty_only_when_all_its_bands_are_nodata()
    {
        var noise = new TestImage(301, 70, 3, 1);
        var sample = new TiffSample(noise with { Bits = 8 }) { Values = (x, y, band) => noise[x, y, band] };
        AssertPicture(noise, Read(sample.ToBytes()));
        sample.Tags[TiffTag.GdalNoData] = "-10000";
        AssertPicture(noise, Read(sample.ToBytes()));
        sample.Tags[TiffTag.GdalNoData] = "0";
        foreach (double? given in new double?[] { null, 1 })
        {
            AssertPixels(Read(sample.ToBytes(), new ReadOptions { NoData = given }), (x, y, band) => noise[x, y, band],
                (x, y) => Enumerable.Range(0, 3).All(band => noise[x, y, band] == (given ?? 0)) ? 0 : 1);
        }
    }

    [Theory]
    [InlineData("nan", float.NaN)]
    [InlineData("", float.NaN)]
    [InlineData("-1.#INF", float.NegativeInfinity)]
    [InlineData("-3.40282e+038", float.MinValue)]
    [InlineData("-3.4028234663852886e+38", float.MinValue)]
    [InlineData("-9999,9", -9999.9f)]
    public void Float_nodata_is_found_however_it_was_printed(string text, float stored)
    {
        var sample = new TiffSample(new TestImage(301, 5, 1, 32))
        {
            Values = (x, y, _) => BitConverter.SingleToUInt32Bits(x == 70 * y ? stored : -9999),
            Tags = new() { [TiffTag.SampleFormat] = 3, [TiffTag.GdalNoData] = text },
        };
        var raster = Read(sample.ToBytes());
        AssertPixels(raster, (_, _, _) => -9999, (x, y) => x == 70 * y ? 0 : 1);
        Assert.Equal(float.IsNaN(stored) ? double.NaN : 0, raster.SampleAt(0, 0, 0));
    }

    [Fact]
    public void A_palette_is_looked_up_after_nodata()
    {
        long[] map = [.. Enumerable.Range(0, 768).Select(i => i * 7L % 251 * 257)];
        var sample = new TiffSample(Grey)
        {
            Tags = new() { [TiffTag.Photometric] = 3, [TiffTag.ColorMap] = map, [TiffTag.GdalNoData] = "53" },
        };
        AssertPixels(Read(sample.ToBytes()), (x, y, band) => map[(band * 256) + (int)Grey[x, y, 0]] / 257,
            (x, y) => Grey[x, y, 0] == 53 ? 0 : 1);
    }

    [Theory]
    [InlineData(1, 255)]
    [InlineData(8, 255)]
    [InlineData(16, 65535)]
    public void Min_is_white_is_inverted(int bits, int white)
    {
        var picture = Grey with { Bits = bits };
        var sample = new TiffSample(picture) { Tags = new() { [TiffTag.Photometric] = 0 } };
        AssertPixels(Read(sample.ToBytes()), (x, y, _) => white - (picture[x, y, 0] * (double)white / ((1 << bits) - 1)));
    }

    [Fact]
    public void Cmyk_becomes_rgb_and_loses_its_profile()
    {
        var sample = new TiffSample(Rgba) { Tags = new() { [TiffTag.IccProfile] = new byte[] { 1, 2, 3, 4, 5 } } };
        Assert.Equal([1, 2, 3, 4, 5], InfoOf(sample.ToBytes()).IccProfile!);
        sample.Tags[TiffTag.Photometric] = 5;
        double Light(int x, int y, int band) => (255 - Rgba[x, y, band]) * (255 - Rgba[x, y, 3]) / 255.0;
        AssertPixels(Read(sample.ToBytes()), Light, tolerance: 1);
        Assert.Null(InfoOf(sample.ToBytes()).IccProfile);
    }

    [Fact]
    public void Subsampled_YCbCr_becomes_rgb()
    {
        // Each stored row is two units of four lumas, and chromas that add 70 to red and take 36 from green.
        var sample = new TiffSample(new TestImage(12, 2, 1))
        {
            Values = (x, y, _) =>
                (ulong)((x % 6) switch { 4 => 128, 5 => 178, var i => 100 + (x / 6 * 2) + (i % 2) + (10 * ((2 * y) + (i / 2))) }),
            Tags = new()
            {
                [TiffTag.Photometric] = 6,
                [TiffTag.ImageWidth] = 3,
                [TiffTag.ImageLength] = 3,
                [TiffTag.SamplesPerPixel] = 3
            },
        };
        AssertPixels(Read(sample.ToBytes()), (x, y, band) => 100 + x + (10 * y) + new[] { 70, -36, 0 }[band]);
    }

    [Fact]
    public void Each_orientation_is_turned_as_libvips_turns_it()
    {
        for (int orientation = 1; orientation <= 8; orientation++)
        {
            var sample = new TiffSample(Rgba)
            {
                Tags = new() { [TiffTag.Orientation] = orientation, [TiffTag.ExtraSamples] = 2 },
            };
            byte[] file = sample.ToBytes();
            using var upright = NetVips.Image.TiffloadBuffer(file, autorotate: true);
            var (want, width) = (upright.WriteToMemory<byte>(), upright.Width);
            var raster = Read(file);
            Assert.Equal(width, raster.Width);
            double Wanted(int x, int y, int band) => want[(((y * width) + x) * 4) + band];
            AssertPixels(raster, Wanted, (x, y) => Wanted(x, y, 3) / 255);
        }
    }

    [Fact]
    public void A_mask_file_is_applied_and_a_server_is_asked_about_it()
    {
        var mask = Grey with { Bits = 1 };
        string path = Save(new TiffSample(Grey).ToBytes());
        File.WriteAllBytes(path + ".msk", new TiffSample(mask).ToBytes());
        AssertPixels(Read(path), (x, y, _) => Grey[x, y, 0], (x, y) => mask[x, y, 0]);
        var asked = new List<string>();
        using var files = new RasterFiles(new JobContext { CheckInputPath = asked.Add });
        files.Open(path, new ReadOptions()).Dispose();
        Assert.Equal([path, path + ".msk"], asked);
    }

    [Theory]
    [InlineData(53, 106)]
    [InlineData(53, 53)]
    public void Nodata_is_taken_from_an_auxiliary_file(int first, int second)
    {
        var picture = new TestImage(301, 70, 2);
        string path = Save(new TiffSample(picture) { Values = (x, _, band) => (ulong)(53 + (53 * band * (x % 2))) }.ToBytes());
        File.WriteAllText(path + ".aux.xml", $"""
            <PAMDataset>
              <PAMRasterBand band="1"><NoDataValue>{first}.0E+00</NoDataValue></PAMRasterBand>
              <PAMRasterBand band="2"><NoDataValue le_hex_equiv="0">{second}</NoDataValue></PAMRasterBand>
            </PAMDataset>
            """);
        AssertPixels(Read(path), (x, _, band) => 53 + (53 * band * (x % 2)), (x, _) => 53 + (53 * (x % 2)) == second ? 0 : 1);
    }

    [Fact]
    public void Position_tags_are_multiplied_by_the_resolution_and_rounded()
    {
        var sample = new TiffSample(Grey)
        {
            Tags = new()
            {
                [TiffTag.XPosition] = new[] { 13.99333 },
                [TiffTag.XResolution] = 150,
                [TiffTag.YPosition] = new[] { 0.5 },
                [TiffTag.YResolution] = 72
            },
        };
        Assert.Equal((2099, 36), InfoOf(sample.ToBytes()).Position);
    }
}
