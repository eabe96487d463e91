using System.IO.Compression;
using TileEngine.Formats.Writing;

namespace TileEngine.Formats.Tests.Writing;

public sealed class DeflateTests
{
    [Theory]
    [InlineData("differences", 196_608)]
    [InlineData("differences", 65_537)]
    [InlineData("noise", 70_001)]
    [InlineData("skewed", 65_536)]
    [InlineData("runs", 400_000)]
    [InlineData("zeros", 100_000)]
    [InlineData("sevens", 1000)]
    public void Zlib_reads_it_back_and_is_no_smaller_in_the_same_mode(string kind, int length)
    {
        byte[] bytes = Bytes(kind, length);
        using var ours = new PooledStream();
        Deflate.WriteZlib(ours, bytes);
        Assert.Equal(bytes, Inflate(ours));

        using var theirs = new MemoryStream();
        var runs = new ZLibCompressionOptions { CompressionStrategy = ZLibCompressionStrategy.RunLengthEncoding };
        using (var zlib = new ZLibStream(theirs, runs, leaveOpen: true))
        {
            zlib.Write(bytes);
        }

        Assert.InRange(ours.Length, 1, (theirs.Length * 1.02) + 500);
    }

    [Fact]
    public void Runs_of_every_length_come_back_wherever_they_lie()
    {
        for (int zeros = 0; zeros < 800; zeros++)
        {
            byte[] bytes = [.. Bytes("sevens", zeros % 11), .. new byte[zeros], .. Bytes("sevens", zeros % 3)];
            using var file = new PooledStream();
            file.Write(Deflate.ZlibHeader);
            HuffmanBlocks.Write(file, bytes);
            file.Write(Deflate.ZlibEnd(Formats.Reading.Codecs.Adler32.Of(bytes)));
            Assert.Equal(bytes, Inflate(file));
        }
    }

    private static byte[] Bytes(string kind, int length)
    {
        var random = new Random(length);
        return [.. Enumerable.Range(0, length).Select(i => (byte)(kind switch
        {
            "differences" => random.Next(9) - random.Next(9) + (random.Next(50) == 0 ? random.Next(256) : 0),
            "noise" => random.Next(256),

            // Each value is half as likely as the one before, so the rarest would need codes that are too long.
            "skewed" => 1 + int.TrailingZeroCount((i * 40_503 & 0xffff) | 0x10000),
            "runs" => i % 1000 < i / 1000 ? 0 : 1 + random.Next(20),
            "zeros" => 0,
            _ => 7,
        }))];
    }

    private static byte[] Inflate(PooledStream file)
    {
        using var zlib = new ZLibStream(new MemoryStream(file.Written.ToArray()), CompressionMode.Decompress);
        using var plain = new MemoryStream();
        zlib.CopyTo(plain);
        return plain.ToArray();
    }
}
