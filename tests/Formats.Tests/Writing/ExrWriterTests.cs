using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Tests.Reading;
using TileEngine.Formats.Tests.Reading.Samples;
using TileEngine.Formats.Writing.Exr;

namespace TileEngine.Formats.Tests.Writing;

public sealed class ExrWriterTests : ReadingTest
{
    [Theory]
    [InlineData(false, true, 300, 531)]
    [InlineData(true, true, 300, 531)]
    [InlineData(false, false, 30, 17)]
    [InlineData(false, true, 33_000, 3)]
    public void Openexr_reads_the_samples_the_alpha_and_the_position(bool isHalf, bool isCompressed, int width, int height)
    {
        Tools.Require(ExrTools.ArePresent, "openexr");
        var noise = new TestImage(width, height, 3, 20);
        double Sample(int x, int y, int band) => (noise[x, y, band] / 64.0) - 300;
        double Cover(int x, int y) => y < height - 1 ? 1 : x % 3 / 2.0;
        var options = new ExrOptions { IsHalf = isHalf, IsCompressed = isCompressed, Position = (-40, 1000) };
        byte[] file = ExrTools.Tiled(Write(Source(width, height, 3, SampleType.Float32, Sample, Cover), options), "-z", "none");
        Assert.Equal((-40L, 1000L), InfoOf(file).Position);
        AssertPixels(Read(file), (x, y, band) => isHalf ? (double)(Half)Sample(x, y, band) : Sample(x, y, band), Cover);
    }

    [Fact]
    public void Halves_clip_with_a_warning_and_keep_infinities_and_gaps()
    {
        double[] values = [1e6, -1e6, double.PositiveInfinity, double.NaN];
        var source = Source(4, 1, 2, SampleType.Float64, (x, _, band) => band == 0 ? values[x] : 1);
        using var read = Read(Write(source, new ExrOptions { IsHalf = true }));
        Assert.Equal([65504, -65504, double.PositiveInfinity, double.NaN], values.Select((_, x) => read.SampleAt(x, 0, 0)));
        Assert.Contains("too large for a half", Assert.Single(Warnings));
    }

    [Fact]
    public void Srgb_codes_become_linear_light()
    {
        int[] codes = [0, 10, 128, 255];
        double[] light = [0, 0.0030353, 0.2158605, 1];
        byte[] file = Write(Source(4, 1, 1, SampleType.UInt8, (x, _, _) => codes[x]), new ExrOptions { DecodesSrgb = true });
        AssertPixels(Read(file), (x, _, _) => light[x], tolerance: 1e-6);
    }

    [Fact]
    public void Bands_keep_their_roles_and_whatever_names_are_safe()
    {
        BandInfo[] bands = [.. BandInfo.Rgb.Reverse(), new() { Name = "nir" }, new() { Name = "A" }, new() { Name = "é" }];
        byte[] file = Write(Source(2, 2, 6, SampleType.Int16, (_, _, band) => band), new ExrOptions { Bands = bands });
        Assert.Equal(
            ["red", "green", "blue", "band005", "band006", "nir"], InfoOf(file).BandInfos.Select(band => band.Role ?? band.Name));
        AssertPixels(Read(file), (_, _, band) => ((int[])[2, 1, 0, 4, 5, 3])[band]);
    }

    private static PixelSource Source(
        int width, int height, int bands, SampleType type, Func<int, int, int, double> sample,
        Func<int, int, double>? cover = null)
    {
        return new PixelSource(new PixelRect(0, 0, width, height), bands, type, Read);

        Raster Read(PixelRect part)
        {
            var raster = new Raster((int)part.Width, (int)part.Height, bands, type);
            var cells = part.Cells().Select(cell => (X: (int)cell.X, Y: (int)cell.Y)).ToList();
            raster.Write(0, 1, [.. from at in cells from band in Enumerable.Range(0, bands) select sample(at.X, at.Y, band)]);
            cells.ConvertAll(cell => (float)(cover?.Invoke(cell.X, cell.Y) ?? 1)).CopyTo(raster.EnsureCoverage());
            return raster;
        }
    }

    private byte[] Write(PixelSource source, ExrOptions options)
    {
        using var output = new MemoryStream();
        ExrWriter.Write(output, source, options, Files.Context);
        return output.ToArray();
    }
}
