using System.Collections;
using TileEngine.Canvas.Pages;
using TileEngine.Storage;

namespace TileEngine.Engine.Tests;

public sealed class RiceCoderTests
{
    [Theory]
    [InlineData(16, 4, 3)]
    [InlineData(16, 12, 0.2)]
    [InlineData(128, 8, 6)]
    [InlineData(48, 8, 700)]
    [InlineData(32, 4, 40000)]
    public void Both_the_decoder_and_its_scalar_twin_read_what_was_written(int width, int height, double mean)
    {
        var random = new Random(width + height);
        ushort[] values = [.. Enumerable.Range(0, width * height)
            .Select(i =>
                i % width >= 32 && i / width < 4 ? 0 : random.Next(200) == 0 ? 65535 : -mean * Math.Log(1 - random.NextDouble()))
            .Select(ushort.CreateSaturating)];
        using var writer = new ByteWriter();
        RiceCoder.Write(writer, values, width);

        var reader = new ByteReader(writer.Written);
        ushort[] back = new ushort[values.Length];
        RiceCoder.Read(ref reader, back, width);
        Assert.Equal(values, back);
        Assert.True(reader.Rest.IsEmpty);
        Assert.Equal(values, ReadBitByBit(writer.Written, width, height));
    }

    /// <summary>The format as docs/format.md words it.</summary>
    private static ushort[] ReadBitByBit(ReadOnlySpan<byte> bytes, int width, int height)
    {
        int groups = width * height / 64, lowAt = 0, unaryAt = 0;
        var reader = new ByteReader(bytes);
        byte[] nibblePairs = reader.Raw((groups + 1) / 2).ToArray();
        int[] parameters = [.. nibblePairs.SelectMany(pair => new[] { pair & 15, pair >> 4 }).Take(groups)];
        var low = new BitArray(reader.Raw(8 * parameters.Where(k => k < 15).Sum()).ToArray());
        var unary = new BitArray(reader.Block().ToArray());
        var values = new ushort[width * height];
        foreach (var (group, k) in parameters.Index().Where(entry => entry.Item < 15))
        {
            int top = group / (width / 16) * 4, left = group % (width / 16) * 16;
            int Place(int lane) => ((top + (lane / 16)) * width) + left + (lane % 16);
            for (int bit = 0; bit < k * 64; bit++)
            {
                values[Place(bit % 64)] |= (ushort)((low[lowAt++] ? 1 : 0) << (bit / 64));
            }

            for (List<int> counting = [.. Enumerable.Range(0, 64)]; counting.Count > 0;)
            {
                counting = counting.FindAll(_ => unary[unaryAt++]);
                counting.ForEach(lane => values[Place(lane)] += (ushort)(1 << k));
            }
        }

        return values;
    }
}
