using System.IO.Hashing;
using TileEngine.Canvas.Pages.Lossy;
using TileEngine.Storage;

namespace TileEngine.Engine.Tests;

public sealed class LossyCodecTests
{
    private const int Square = 128 * 128;

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.4)]
    [InlineData(3)]
    [InlineData(20)]
    [InlineData(100_000)]
    public void Codes_come_back_and_take_little_more_than_their_entropy(double spread)
    {
        var random = new Random(1);
        int[] codes = [.. Enumerable.Range(0, 3 * Square).Select(_ => Laplacian(random, spread))];
        byte[] page = Write(codes);
        Assert.Equal(codes, Read(page, codes.Length));

        // A sample cannot show the entropy of a wide distribution, but its formula can.
        double bits = spread > 1000
            ? codes.Length * Math.Log2(2 * Math.E * spread)
            : codes.CountBy(code => code).Sum(seen => seen.Value * Math.Log2(codes.Length / (double)seen.Value));
        Assert.InRange(8.0 * page.Length / bits, 0.98, spread is < 0.2 or > 1000 ? 1.6 : 1.05);
    }

    [Fact]
    public void Lone_codes_in_empty_and_busy_squares_come_back()
    {
        var random = new Random(2);
        int[] codes = new int[9 * Square];
        foreach (int at in (int[])[0, 15, 16, Square - 1, 2 * Square, (9 * Square) - 1])
        {
            codes[at] = random.Next(-(1 << 22), 1 << 22);
        }

        for (int i = 4 * Square; i < 5 * Square; i++)
        {
            codes[i] = i % 128 < 40 ? random.Next(-70, 71) : 0;
        }

        Assert.Equal(codes, Read(Write(codes), codes.Length));
    }

    [Fact]
    public void Damaged_codes_are_refused_or_read_but_never_crash()
    {
        var random = new Random(3);
        byte[] page = Write([.. Enumerable.Range(0, Square).Select(i => i < 2000 ? Laplacian(random, 2) : 0)]);
        int refused = Enumerable.Range(0, 300).Count(_ =>
        {
            byte[] damaged = [.. page];
            damaged[random.Next(page.Length)] ^= (byte)random.Next(1, 256);
            var error = Record.Exception(() => Read(damaged, Square));
            Assert.True(error is null or InvalidDataException, error?.ToString());
            return error is not null;
        });
        Assert.InRange(refused, 200, 300);
    }

    [Fact]
    public void The_tables_are_those_of_the_format() => Assert.Equal(
        5837852974476590771UL, XxHash3.HashToUInt64([.. SymbolTables.Decoding.SelectMany(BitConverter.GetBytes)]));

    private static int Laplacian(Random random, double spread) =>
        (int)Math.Round(spread * Math.Log(1 - random.NextDouble()) * ((2 * random.Next(2)) - 1));

    private static byte[] Write(int[] codes)
    {
        using ByteWriter page = new(), streams = new();
        using var bits = new BitChannel.Writer();
        CodeWriter.Write(streams, bits, codes);
        bits.CopyTo(page);
        return [.. page.Written, .. streams.Written];
    }

    private static int[] Read(byte[] page, int count)
    {
        var reader = new ByteReader(page);
        var bits = new BitChannel.Reader(reader.Block().ToArray());
        int[] codes = new int[count];
        CodeReader.Read(ref reader, bits, codes);
        return codes;
    }
}
