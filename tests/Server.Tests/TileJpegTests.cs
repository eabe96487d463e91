using TileEngine.Formats.Writing;
using TileEngine.Serving.Drawing;

namespace TileEngine.Server.Tests;

public sealed class TileJpegTests
{
    [Theory]
    [InlineData("photo", 85)]
    [InlineData("photo", 1)]
    [InlineData("noise", 89)]
    [InlineData("extremes", 89)]
    [InlineData("chequers", 50)]
    [InlineData("white", 85)]
    public void Libjpeg_finds_it_as_faithful_and_as_small_as_the_general_encoder_s(string kind, int quality)
    {
        var random = new Random(quality);
        using var pixels = TestPictures.Photo(256, 256, seed: quality);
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

        byte[] ours = TileJpeg.TryEncode(pixels, quality)!, general = ImageEncoder.Encode(pixels, PictureFormat.Jpeg, quality);
        Assert.InRange(ours.Length, general.Length * 0.98, general.Length * 1.02);
        Assert.InRange(Error(ours), 0, (Error(general) * 1.02) + 0.01);

        double Error(byte[] file)
        {
            using var decoded = NetVips.Image.JpegloadBuffer(file, failOn: NetVips.Enums.FailOn.Warning);
            return Math.Sqrt(decoded.WriteToMemory<byte>().Zip(pixels.Bytes.ToArray(), (got, wanted) => Math.Pow(got - wanted, 2))
                .Average());
        }
    }
}
