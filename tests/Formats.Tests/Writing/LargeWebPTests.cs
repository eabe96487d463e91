using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Pictures;

namespace TileEngine.Formats.Tests.Writing;

public sealed class LargeWebPTests
{
    [Theory]
    [InlineData(3, 85)]
    [InlineData(1, 85)]
    [InlineData(3, 100)]
    public void Libwebp_reads_back_every_alpha_and_no_dark_fringe(int bands, int quality)
    {
        const int Width = 301, Height = 90, Grey = 200;
        var random = new Random(5);
        byte[] alpha = [.. Enumerable.Range(0, Width * Height).Select(i => (byte)((i / Width) switch
        {
            < 5 => random.Next(256),
            < 9 => i % Width / 2,
            < 60 and var row => i % Width > row * 5 ? 255 : 0,
            _ => 255,
        }))];
        var source = new PixelSource(new PixelRect(0, 0, Width, Height).Offset(-7, 3), bands, SampleType.UInt8, area =>
        {
            var part = new Raster((int)area.Width, (int)area.Height, bands, SampleType.UInt8);
            foreach (var (i, (x, y)) in area.Offset(7, -3).Cells().Index())
            {
                part.EnsureCoverage()[i] = alpha[(y * Width) + x] / 255f;
                part.Bytes.Slice(i * bands, bands).Fill((byte)(part.Coverage[i] > 0 ? Grey : 0));
            }

            return part;
        });
        using MemoryStream file = new(), scratch = new();

        LargeWebP.Write(file, scratch, source, alpha: true, new PictureOptions(PictureFormat.WebP, quality), new JobContext());

        using var image = NetVips.Image.NewFromBuffer(file.ToArray());
        byte[][] pixels = [.. image.WriteToMemory<byte>().Chunk(4)];
        Assert.Equal(alpha, pixels.Select(pixel => pixel[3]));
        Assert.All(pixels.Where(pixel => pixel[3] > 0), pixel => Assert.InRange(pixel[1], Grey - 8, Grey + 8));
    }
}
