namespace TileEngine.Formats.Tests.Reading.Samples;

/// <summary>Seeded samples as bit patterns: slopes, noise and flat patches, so that every path of a codec has work.</summary>
internal sealed record TestImage(int Width, int Height, int Channels, int Bits = 8)
{
    public ulong this[int x, int y, int channel]
    {
        get
        {
            ulong noise = (ulong)((((((long)y * Width) + x) * Channels) + channel) + 1) * 0x9E3779B97F4A7C15;
            noise = (noise ^ (noise >> 29)) * 0xBF58476D1CE4E5B9;
            ulong value = (((x / 40) + (y / 30)) % 3) switch
            {
                0 => (ulong)(channel + 1) * 0x3535353535353535,
                1 => ((ulong)(x + (2 * y) + (50 * channel)) << 56) + (noise >> 5),
                _ => noise,
            };
            return value >> (64 - Bits);
        }
    }

    /// <summary>Packs values from the high end of each byte, or as whole bytes in either order.</summary>
    public byte[] Pack(IEnumerable<ulong> values, bool bigEndian = true)
    {
        var bytes = new List<byte>();
        int used = 0;
        foreach (ulong value in values)
        {
            for (int i = 0; Bits % 8 == 0 && i < Bits; i += 8)
            {
                bytes.Add((byte)(value >> (bigEndian ? Bits - 8 - i : i)));
            }

            for (int bit = Bits - 1; Bits % 8 != 0 && bit >= 0; bit--, used = (used + 1) % 8)
            {
                bytes.AddRange(used == 0 ? [0] : []);
                bytes[^1] |= (byte)(((value >> bit) & 1) << (7 - used));
            }
        }

        return [.. bytes];
    }
}
