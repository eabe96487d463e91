using System.IO.Compression;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Formats.Tests.Reading;

public sealed class CodecTests
{
    [Fact]
    public void Inflation_undoes_every_level_and_strategy_of_zlib()
    {
        for (int seed = 0; seed < 300; seed++)
        {
            byte[] data = Data(seed), output = new byte[data.Length];
            byte[] packed = Compressors.Deflate(data, seed % 10, (ZLibCompressionStrategy)(seed / 10 % 5));
            Assert.True(Inflater.TryInflate(packed, output, out int count) && count == data.Length &&
                data.SequenceEqual(output), $"seed {seed}");
            Assert.False(Inflater.TryInflate(packed, output.AsSpan(1), out _));
        }
    }

    [Fact]
    public void Damaged_deflate_data_gives_an_error_or_the_right_bytes_and_stays_inside_its_buffer()
    {
        var random = new Random(1);
        for (int seed = 0; seed < 1500; seed++)
        {
            byte[] data = Data(seed, 3000), packed = Compressors.Deflate(data, seed % 10), output = new byte[data.Length + 64];
            packed[random.Next(packed.Length)] ^= (byte)(1 << random.Next(8));
            var error = Record.Exception(
                () => new DeflateCodec().Decode(seed % 7 == 0 ? packed[..^1] : packed, output.AsSpan(0, data.Length)));
            Assert.True(error is InvalidDataException ||
                (error is null && seed % 7 != 0 && output.AsSpan().StartsWith(data)), $"seed {seed}: {error}");
            Assert.Equal(new byte[64], output[data.Length..]);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Lzw_is_expanded_whole_in_part_and_as_a_stream(bool oldStyle)
    {
        for (int seed = 0; seed < 60; seed++)
        {
            byte[] data = Data(seed), packed = Compressors.Lzw(data, oldStyle);
            foreach (int length in new[] { data.Length, data.Length / 2 })
            {
                byte[] output = new byte[length + 32];
                Assert.Equal(length, new LzwCodec().Decode(packed, output.AsSpan(0, length)));
                Assert.True(output.SequenceEqual([.. data[..length], .. new byte[32]]), $"seed {seed}");
            }

            using var streamed = new MemoryStream();
            using var stream = new LzwCodec().Open(new MemoryStream(packed));
            stream.CopyTo(streamed);
            Assert.Equal(data, streamed.ToArray());
        }
    }

    [Fact]
    public void The_vector_predictor_equals_a_running_sum_at_lengths_around_its_width()
    {
        var random = new Random(2);
        foreach (var (channels, pixels) in new PixelRect(1, 1, 18, 35).Cells())
        {
            byte[] row = new byte[channels * pixels];
            random.NextBytes(row);
            byte[] rows = [.. row, .. row];
            Predictors.Accumulate(rows, row.Length, (int)channels, 1);
            for (long i = channels; i < row.Length; i++)
            {
                row[i] += row[i - channels];
            }

            Assert.Equal([.. row, .. row], rows);
        }
    }

    /// <summary>Skewed literals, which give long codes, mixed with repeats of every length and distance.</summary>
    private static byte[] Data(int seed, int lengthMax = 90_000)
    {
        var random = new Random(seed);
        byte[] data = new byte[1 + random.Next(seed % 4 == 0 ? 60 : lengthMax)];
        double spread = 1 + random.Next(30), repeats = random.NextDouble() * random.NextDouble();
        int longest = 4 << random.Next(8);
        for (int i = 0; i < data.Length;)
        {
            int distance = 1 + random.Next(Math.Min(i, 1 << random.Next(16)));
            for (int count = i > 0 && random.NextDouble() < repeats ? random.Next(longest) : 0; count > 0 &&
                i < data.Length - 1; count--, i++)
            {
                data[i] = data[i - distance];
            }

            data[i++] = (byte)(int)(-Math.Log(1 - random.NextDouble()) * spread);
        }

        return data;
    }
}
