using TileEngine.Formats.Metadata;
using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Formats.Tests.Reading;

public sealed class PngAndPhotoshopTests : ReadingTest
{
    [Theory]
    [InlineData(0, 1, new[] { 1, 2, 4, 8, 16 })]
    [InlineData(2, 3, new[] { 8, 16 })]
    [InlineData(4, 2, new[] { 8, 16 })]
    [InlineData(6, 4, new[] { 8, 16 })]
    public void Png_of_every_depth_filter_and_interlacing(int colourType, int channels, int[] depths)
    {
        foreach (int bits in depths)
        {
            foreach (var (width, height, interlaced) in new[] { (261, 43, false), (261, 43, true), (1, 1, true), (3, 9, true) })
            {
                var picture = new TestImage(width, height, channels, bits);
                double full = (1 << bits) - 1;
                AssertPixels(Read(new PngSample(picture, colourType, interlaced).ToBytes()),
                    (x, y, band) => picture[x, y, band] * (bits < 8 ? 255 / full : 1.0), (x, y) =>
                        colourType < 4 ? 1 : picture[x, y, channels - 1] / full);
            }
        }
    }

    [Fact]
    public void Png_transparency_by_palette_and_by_colour()
    {
        TestImage indexes = new(90, 40, 1, 2), rgb = new(90, 40, 3);
        byte[] palette = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12];
        AssertPixels(Read(new PngSample(indexes, 3) { Chunks = [("PLTE", palette), ("tRNS", [51, 0])] }.ToBytes()),
            (x, y, band) => palette[((int)indexes[x, y, 0] * 3) + band], (x, y) =>
                indexes[x, y, 0] switch { 0 => 0.2, 1 => 0, _ => 1 });
        AssertPixels(Read(new PngSample(rgb, 2) { Chunks = [("tRNS", [0, 0x35, 0, 0x6A, 0, 0x9F])] }.ToBytes()),
            (x, y, band) => rgb[x, y, band], (x, y) => ((x / 40) + (y / 30)) % 3 == 0 ? 0 : 1);
        AssertRefused(new PngSample(indexes, 3) { Chunks = [("PLTE", palette[..6])] }.ToBytes(), "not in the palette");
    }

    [Fact]
    public void Profiles_are_kept()
    {
        var picture = new TestImage(4, 4, 3);
        var png = new PngSample(picture, 2) { Chunks = [("iCCP", [65, 0, 0, .. Compressors.Deflate([7, 8, 9])])] };
        Assert.Equal([7, 8, 9], InfoOf(png.ToBytes()).IccProfile!);
        Assert.Equal([7, 8, 9], InfoOf(
            new PhotoshopSample(picture, 3, 0, false) { Resources = [(1000, [1]), (1039, [7, 8, 9])] }.ToBytes()).IccProfile!);
    }

    [Fact]
    public void Photoshop_gives_its_resolution_and_its_sphere()
    {
        byte[] resolution = [1, 44, 0, 0, 0, 1, 0, 1, 0, 150, 128, 0, 0, 1, 0, 1];
        byte[] xmp = PhotoSphere.Write(new PixelRect(7, 9, 40, 20), 400, 200, pose: null);
        var sample = new PhotoshopSample(new TestImage(40, 20, 3), 3, 0, true) { Resources = [(1005, resolution), (1060, xmp)] };
        var info = InfoOf(sample.ToBytes());
        Assert.Equal((new Dpi(300, 150.5), new PixelRect(-7, -9, 400, 200)), (info.Dpi, info.Canvas!.Area));
    }

    [Fact]
    public void Photoshop_of_every_compression_depth_and_size()
    {
        for (int choice = 0; choice < 16; choice++)
        {
            // The fourth channel is a saved selection.
            var picture = new TestImage(270, 100, 4, choice < 8 ? 8 : 16);
            var raster = Read(new PhotoshopSample(picture, 3, choice % 4, (choice & 4) != 0).ToBytes());
            Assert.Equal(3, raster.Bands);
            AssertPixels(raster, (x, y, band) => picture[x, y, band]);
        }
    }

    [Theory]
    [InlineData(8)]
    [InlineData(16)]
    public void Photoshop_transparency_is_lifted_off_its_white_background(int bits)
    {
        var picture = new TestImage(130, 40, 2, bits);
        double white = (1 << bits) - 1;
        AssertPixels(Read(new PhotoshopSample(picture, 1, 1, true) { Transparent = true }.ToBytes()),
            (x, y, _) => Math.Max(0, white - ((white - picture[x, y, 0]) * white / picture[x, y, 1])), (x, y) =>
                picture[x, y, 1] / white, 0.51);
    }

    [Fact]
    public void Photoshop_colour_modes_become_grey_or_rgb()
    {
        TestImage bitmap = new(130, 40, 1, 1), indexes = new(130, 40, 1), inks = new(130, 40, 4);
        byte[] table = [.. Enumerable.Range(0, 768).Select(i => (byte)(i * 7 % 251))];
        AssertPixels(Read(new PhotoshopSample(bitmap, 0, 0, false).ToBytes()), (x, y, _) => bitmap[x, y, 0] == 1 ? 0 : 255);
        AssertPixels(Read(new PhotoshopSample(indexes, 2, 1, false) { ColourTable = table }.ToBytes()),
            (x, y, band) => table[(band * 256) + (int)indexes[x, y, 0]]);
        AssertPixels(Read(new PhotoshopSample(inks, 4, 1, false).ToBytes()),
            (x, y, band) => inks[x, y, band] * inks[x, y, 3] / 255.0, tolerance: 1);
        AssertRefused(
            new PhotoshopSample(inks, 3, 1, true) { Resources = [(1057, [0, 0, 0, 1, 0])] }.ToBytes(), "Maximize Compatibility");
    }
}
