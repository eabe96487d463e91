using System.IO.Compression;

namespace TileEngine.Formats.Tests.Reading.Samples;

/// <summary>Plain encoders, written from the specifications.</summary>
internal static class Compressors
{
    public static byte[] Deflate(byte[] data, int level = 6, ZLibCompressionStrategy strategy = ZLibCompressionStrategy.Default)
    {
        using var result = new MemoryStream();
        using (var stream = new ZLibStream(
            result, new ZLibCompressionOptions { CompressionLevel = level, CompressionStrategy = strategy }))
        {
            stream.Write(data);
        }

        return result.ToArray();
    }

    public static byte[] Zstd(byte[] data)
    {
        using var compressor = new ZstdSharp.Compressor(1);
        return compressor.Wrap(data).ToArray();
    }

    public static byte[] PackBits(byte[] data) => [.. data.Chunk(20).SelectMany(run =>
        run.Length > 1 && run.All(value => value == run[0])
            ? [(byte)(1 - run.Length), run[0]]
            : run.Prepend((byte)(run.Length - 1)))];

    public static byte[] Lzw(byte[] data, bool oldStyle = false)
    {
        var bytes = new List<byte>();
        var table = new Dictionary<int, int>();
        int used = 0, width = 9, prefix = data[0];
        Put(256);
        foreach (byte value in data.AsSpan(1))
        {
            if (table.TryGetValue((prefix << 8) | value, out int longer))
            {
                prefix = longer;
                continue;
            }

            PutAndDefine((prefix << 8) | value);
            prefix = value;
        }

        PutAndDefine(-1);
        Put(257);
        return [.. bytes];

        void PutAndDefine(int key)
        {
            Put(prefix);
            table.Add(key, 258 + table.Count);
            width += 258 + table.Count == (1 << width) + (oldStyle ? 1 : 0) ? 1 : 0;
            if (258 + table.Count == 4094)
            {
                Put(256);
                table.Clear();
                width = 9;
            }
        }

        void Put(int code)
        {
            for (int i = 0; i < width; i++, used = (used + 1) % 8)
            {
                bytes.AddRange(used == 0 ? [0] : []);
                bytes[^1] |= (byte)(oldStyle ? ((code >> i) & 1) << used : ((code >> (width - 1 - i)) & 1) << (7 - used));
            }
        }
    }
}
