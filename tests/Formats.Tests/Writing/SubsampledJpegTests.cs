using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Pictures;

namespace TileEngine.Formats.Tests.Writing;

public sealed class SubsampledJpegTests
{
    [Theory]
    [InlineData("photo", 85)]
    [InlineData("photo", 1)]
    [InlineData("noise", 89)]
    [InlineData("extremes", 89)]
    [InlineData("chequers", 50)]
    [InlineData("white", 85)]
    [InlineData("photo", 85, 1, 1)]
    [InlineData("photo", 85, 17, 250)]
    [InlineData("noise", 89, 1001, 135)]
    public void It_is_as_faithful_and_small_as_ImageSharp_s(string kind, int quality, int width = 256, int height = 256)
    {
        var random = new Random(quality);
        using var pixels = TestPictures.Photo(width, height, seed: quality);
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

        using var byImageSharp = JpegEncoder.EncodeWithImageSharp(pixels, quality);
        byte[] ours = ImageEncoder.Encode(pixels, PictureFormat.Jpeg, quality), general = byImageSharp.Written.ToArray();
        Assert.InRange(ours.Length, general.Length * 0.95, general.Length * 1.02);
        Assert.InRange(Error(ours), 0, (Error(general) * 1.02) + 0.01);

        double Error(byte[] file)
        {
            using var decoded = NetVips.Image.JpegloadBuffer(file, failOn: NetVips.Enums.FailOn.Warning);
            Assert.Equal((width, height), (decoded.Width, decoded.Height));
            var squares = decoded.WriteToMemory<byte>().Zip(pixels.Bytes.ToArray(), (got, wanted) => Math.Pow(got - wanted, 2));
            return Math.Sqrt(squares.Average());
        }
    }
}
