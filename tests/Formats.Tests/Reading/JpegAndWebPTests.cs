using NetVips;
using TileEngine.Formats.Reading;
using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Formats.Tests.Reading;

/// <summary>libvips, with libjpeg and libwebp, both writes the files and says what is in them.</summary>
public sealed class JpegAndWebPTests : ReadingTest
{
    [Theory]
    [InlineData(301, 275, 3)]
    [InlineData(301, 275, 1)]
    [InlineData(32, 16, 3)]
    [InlineData(3, 17, 3)]
    [InlineData(1, 1, 3)]
    public void Jpeg_gives_exactly_the_samples_of_libjpeg(int width, int height, int channels)
    {
        using var image = Seeds.ToVips(new TestImage(width, height, channels));
        for (int choice = 0; choice < 16; choice++)
        {
            byte[] file = image.JpegsaveBuffer(
                q: (choice & 1) == 0 ? 60 : 98, interlace: (choice & 2) != 0, restartInterval: (choice & 4) == 0 ? 0 : 5,
                subsampleMode: (choice & 8) == 0 ? Enums.ForeignSubsample.On : Enums.ForeignSubsample.Off);
            AssertSame(Image.NewFromBuffer(file), Read(file));
        }
    }

    [Fact]
    public void Cmyk_jpeg_becomes_rgb()
    {
        using var inks = Seeds.ToVips(new TestImage(90, 40, 4)).Copy(interpretation: Enums.Interpretation.Cmyk);
        byte[] file = inks.JpegsaveBuffer();
        var light = Image.NewFromBuffer(file).Invert();
        AssertSame((light.ExtractBand(0, 3) * light[3] / 255).Cast(Enums.BandFormat.Uchar), Read(file));
    }

    [Theory]
    [InlineData(".jpg")]
    [InlineData(".png")]
    [InlineData(".webp")]
    public void Exif_orientation_is_applied_once(string suffix)
    {
        using var image = Seeds.ToVips(new TestImage(300, 40, 3)).Mutate(copy => copy.Set(GValue.GIntType, "orientation", 6));
        byte[] file = image.WriteToBuffer(suffix);
        AssertSame(Image.NewFromBuffer(file).Rot90(), Read(file));
        AssertSame(Image.NewFromBuffer(file), Read(file, new ReadOptions { IgnoreOrientation = true }));
    }

    [Theory]
    [InlineData(".jpg")]
    [InlineData(".webp")]
    public void The_profile_is_kept(string suffix)
    {
        byte[] file = Seeds.ToVips(new TestImage(9, 9, 3)).WriteToBuffer(suffix + "[profile=p3]");
        Assert.Equal((byte[])Image.NewFromBuffer(file).Get("icc-profile-data"), InfoOf(file).IccProfile);
    }

    [Fact]
    public void Lossless_webp_keeps_colour_and_alpha()
    {
        var picture = new TestImage(300, 70, 4);
        AssertPixels(Read(Seeds.ToVips(picture).WebpsaveBuffer(lossless: true)), (x, y, band) => picture[x, y, band],
            (x, y) => picture[x, y, 3] / 255.0);
    }

    [Theory]
    [InlineData(3, "compression=jpeg,tile")]
    [InlineData(3, "compression=jpeg,rgbjpeg")]
    [InlineData(1, "compression=jpeg")]
    [InlineData(3, "compression=webp,tile")]
    [InlineData(1, "compression=ccittfax4,bitdepth=1,miniswhite")]
    [InlineData(3, "compression=lzw,tile")]
    public void Tiff_codecs_give_what_libtiff_gives(int channels, string options)
    {
        byte[] file = Seeds.ToVips(new TestImage(301, 275, channels)).WriteToBuffer($".tif[{options}]");
        AssertSame(Image.NewFromBuffer(file), Read(file));
    }

    private static void AssertSame(Image want, Raster raster)
    {
        Assert.Equal((want.Width, want.Height, want.Bands), (raster.Width, raster.Height, raster.Bands));
        Assert.Equal(want.WriteToMemory<byte>().AsSpan(), raster.Bytes);
    }
}
