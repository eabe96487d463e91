using System.IO.Hashing;
using System.Text;
using static TileEngine.Formats.Tests.Reading.Samples.PhotoshopSample;

namespace TileEngine.Formats.Tests.Reading.Samples;

/// <summary>Writes a PNG whose rows take each filter in turn, in several data chunks.</summary>
internal sealed record PngSample(TestImage Picture, int ColourType, bool Interlaced = false)
{
    private static readonly string[] Adam7 =
        ["16462646", "77777777", "56565656", "77777777", "36463646", "77777777", "56565656", "77777777"];

    public (string Name, byte[] Data)[] Chunks { get; init; } = [];

    public byte[] ToBytes()
    {
        byte[] header = [.. Number(Picture.Width, 4), .. Number(Picture.Height, 4), (byte)Picture.Bits, (byte)ColourType, 0, 0,
            (byte)(Interlaced ? 1 : 0)];
        byte[] data = Compressors.Deflate([.. Enumerable.Range(1, Interlaced ? 7 : 1).SelectMany(Pass)]);
        (string Name, byte[] Data)[] chunks =
            [("IHDR", header), .. Chunks, .. data.Chunk(999).Select(part => ("IDAT", part)), ("IEND", [])];
        return [0x89, .. "PNG\r\n\u001A\n"u8,
            .. chunks.SelectMany(chunk => Framed([.. Encoding.ASCII.GetBytes(chunk.Name), .. chunk.Data]))];
    }

    private static byte[] Framed(byte[] chunk) =>
        [.. Number(chunk.Length - 4, 4), .. chunk, .. Number(Crc32.HashToUInt32(chunk), 4)];

    private IEnumerable<byte> Pass(int pass)
    {
        byte[]? above = null;
        int step = Math.Max(1, Picture.Channels * Picture.Bits / 8);
        for (int y = 0, filter = 0; y < Picture.Height; y++)
        {
            var columns = Enumerable.Range(0, Picture.Width).Where(x => !Interlaced || Adam7[y % 8][x % 8] == '0' + pass);
            byte[] row = Picture.Pack(
                columns.SelectMany(x => Enumerable.Range(0, Picture.Channels).Select(channel => Picture[x, y, channel])));
            if (row.Length == 0)
            {
                continue;
            }

            yield return (byte)filter;
            for (int i = 0; i < row.Length; i++)
            {
                int a = i < step ? 0 : row[i - step], b = above?[i] ?? 0, c = i < step ? 0 : above?[i - step] ?? 0;
                yield return (byte)(row[i] - filter switch
                {
                    0 => 0,
                    1 => a,
                    2 => b,
                    3 => (a + b) / 2,
                    _ => new[] { a, b, c }.MinBy(v => Math.Abs(a + b - c - v))
                });
            }

            (above, filter) = (row, (filter + 1) % 5);
        }
    }
}
