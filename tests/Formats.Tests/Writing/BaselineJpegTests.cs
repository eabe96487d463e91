using NetVips;
using TileEngine.Formats.Writing;

namespace TileEngine.Formats.Tests.Writing;

public sealed class BaselineJpegTests
{
    [Theory]
    [InlineData("photo", 85)]
    [InlineData("photo", 1)]
    [InlineData("noise", 89)]
    [InlineData("extremes", 89)]
    [InlineData("chequers", 50)]
    [InlineData("white", 85)]
    [InlineData("photo", 85, 1, 1)]
    [InlineData("photo", 85, 25, 250)]
    [InlineData("noise", 89, 1001, 135)]
    [InlineData("photo", 90, 250, 17)]
    [InlineData("extremes", 100)]
    [InlineData("chequers", 100)]
    [InlineData("photo", 85, 201, 99, 1)]
    [InlineData("extremes", 100, 256, 256, 1)]
    public void It_is_as_faithful_and_small_as_libjpeg_s(
        string kind, int quality, int width = 256, int height = 256, int bands = 3)
    {
        var random = new Random(quality);
        using var pixels = TestPictures.Photo(width, height, seed: quality, bands);
        for (int i = 0; i < pixels.Bytes.Length; i++)
        {
            pixels.Bytes[i] = (byte)(kind switch
            {
                "noise" => random.Next(256),
                "extremes" => 255 * (i < 3 << 15 ? random.Next(2) : (i / 48 + i) % 3 % 2),
                "chequers" => 255 * (((i / 3) + (i / 768)) % 2),
                "white" => 255,
                _ => pixels.Bytes[i],
            });
        }

        using var image = Image.NewFromMemory(pixels.Bytes.ToArray(), width, height, bands, Enums.BandFormat.Uchar);
        byte[] ours = ImageEncoder.Encode(pixels, PictureFormat.Jpeg, quality);
        byte[] general = image.JpegsaveBuffer(q: quality, keep: Enums.ForeignKeep.None);
        Assert.InRange(ours.Length, general.Length * 0.95, general.Length * 1.02);
        Assert.InRange(Error(ours), 0, (Error(general) * 1.02) + 0.05);

        double Error(byte[] file)
        {
            using var decoded = Image.JpegloadBuffer(file, failOn: Enums.FailOn.Warning);
            Assert.Equal((width, height), (decoded.Width, decoded.Height));
            var squares = decoded.WriteToMemory<byte>().Zip(pixels.Bytes.ToArray(), (got, wanted) => Math.Pow(got - wanted, 2));
            return Math.Sqrt(squares.Average());
        }
    }
}
