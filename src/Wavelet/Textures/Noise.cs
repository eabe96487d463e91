using System.Numerics;

namespace TileEngine.Wavelet.Textures;

/// <summary>White noise that is a pure function of seed and position, and the same on every processor.</summary>
internal static class Noise
{
    /// <summary>Spreads a signed 32-bit number evenly with a standard deviation of 1.</summary>
    private static readonly double Unit = Math.Sqrt(3) / (1L << 31);

    public static ulong Mix(ulong value)
    {
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }

    /// <summary>Noise with this standard deviation for the rectangle whose top left is (x, y).</summary>
    public static void Fill(ulong seed, long x, long y, int width, double deviation, Span<double> values)
    {
        int lanes = Vector<uint>.Count;
        double scale = deviation * Unit;
        Span<uint> columns = stackalloc uint[width];
        for (int i = 0; i < width; i++)
        {
            columns[i] = (uint)Mix(seed + (ulong)(x + i));
        }

        for (int j = 0; j < values.Length / width; j++)
        {
            uint rowHash = (uint)Mix(~seed - (ulong)(y + j));
            var row = values.Slice(j * width, width);
            int i = 0;
            for (; i <= width - lanes; i += lanes)
            {
                var hash = Vector.LoadUnsafe(ref columns[i]) + new Vector<uint>(rowHash);
                hash = (hash ^ (hash >> 16)) * 0x85EBCA6B;
                hash = (hash ^ (hash >> 13)) * 0xC2B2AE35;
                var signed = (hash ^ (hash >> 16)).As<uint, int>() >> 8;
                var real = Vector.ConvertToSingle(signed);
                (Vector.WidenLower(real) * (256 * scale)).StoreUnsafe(ref row[i]);
                (Vector.WidenUpper(real) * (256 * scale)).StoreUnsafe(ref row[i + (lanes / 2)]);
            }

            for (; i < width; i++)
            {
                uint hash = columns[i] + rowHash;
                hash = (hash ^ (hash >> 16)) * 0x85EBCA6B;
                hash = (hash ^ (hash >> 13)) * 0xC2B2AE35;
                row[i] = ((int)(hash ^ (hash >> 16)) >> 8) * (256 * scale);
            }
        }
    }
}
