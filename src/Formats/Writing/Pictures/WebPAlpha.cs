using System.Buffers.Binary;
using System.Numerics;
using static TileEngine.Formats.Writing.Pictures.WebPTags;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>
/// Adds transparency to a lossy WebP, as runs of equal steps in the format's lossless coding (RFC 9649). libwebp takes ten bytes
/// a pixel for this, which is more than all the rest of the encoding.
/// </summary>
internal static class WebPAlpha
{
    private const int FileHeaderBytes = 12, ChunkHeaderBytes = 8, RunMin = 3, RunMax = 4096;
    private const byte HasAlpha = 0x10, HasProfile = 0x20, LosslessStepsFromTheLeft = 0x05;

    /// <param name="output">Gets the whole file.</param>
    /// <param name="opaque">A lossy WebP without transparency.</param>
    /// <param name="alpha">A byte for each pixel. It is overwritten.</param>
    /// <param name="width">The picture's.</param>
    public static void Write(Stream output, byte[] opaque, Span<byte> alpha, int width)
    {
        ReadOnlySpan<byte> profile = Chunk(opaque, "ICCP"u8), colour = Chunk(opaque, "VP8 "u8);
        byte[] coded = Encode(alpha, width);
        byte[] canvas =
        [
            .. "VP8X"u8, .. Number(10), (byte)(HasAlpha | (profile.IsEmpty ? 0 : HasProfile)), 0, 0, 0,
            .. Number(width - 1)[..3], .. Number((alpha.Length / width) - 1)[..3],
        ];
        int padding = coded.Length & 1;
        int length = 4 + canvas.Length + profile.Length + ChunkHeaderBytes + coded.Length + padding + colour.Length;
        output.Write([.. "RIFF"u8, .. Number(length), .. "WEBP"u8, .. canvas, .. profile, .. "ALPH"u8, .. Number(coded.Length)]);
        output.Write(coded);
        output.Write(new byte[padding]);
        output.Write(colour);
    }

    /// <summary>With its header and padding; empty if there is none.</summary>
    private static ReadOnlySpan<byte> Chunk(byte[] file, ReadOnlySpan<byte> name)
    {
        for (int at = FileHeaderBytes, length; at < file.Length; at += length)
        {
            length = ChunkHeaderBytes + ((BinaryPrimitives.ReadInt32LittleEndian(file.AsSpan(at + name.Length)) + 1) & ~1);
            if (file.AsSpan(at).StartsWith(name))
            {
                return file.AsSpan(at, length);
            }
        }

        return default;
    }

    private static byte[] Encode(Span<byte> alpha, int width)
    {
        for (int i = alpha.Length - 1; i > 0; i--)
        {
            alpha[i] -= alpha[i % width == 0 ? i - width : i - 1];
        }

        var bits = new Bits();
        bits.Add(LosslessStepsFromTheLeft, 8);
        WriteCodeTables(bits);
        for (int at = 0; at < alpha.Length;)
        {
            var ahead = alpha.Slice(at, Math.Min(RunMax, alpha.Length - at));
            int run = at == 0 ? 0 : ahead.IndexOfAnyExcept(alpha[at - 1]) is >= 0 and var other ? other : ahead.Length;
            if (run >= RunMin)
            {
                WriteRun(bits, run);
                at += run;
            }
            else
            {
                bits.AddCode(256 + alpha[at++], 9);
            }
        }

        return bits.Finish();
    }

    /// <summary>For every picture: 9 bits for a step, 5 for the eight shortest kinds of run, and 6 for the rest.</summary>
    private static void WriteCodeTables(Bits bits)
    {
        // No transform, no cache of colours, one set of tables, and the first of them spelled out.
        bits.Add(0, 4);
        int[] lengthsInStoredOrder = [17, 18, 0, 1, 2, 3, 4, 5, 16, 6, 7, 8, 9];
        bits.Add(lengthsInStoredOrder.Length - 4, 4);
        Array.ForEach(lengthsInStoredOrder, length => bits.Add(length switch { 9 => 1, 5 or 6 => 2, _ => 0 }, 3));
        bits.Add(0, 1);
        for (int symbol = 0; symbol < 256 + 24; symbol++)
        {
            bits.AddCode(symbol < 256 ? 0 : symbol < 256 + 8 ? 0b10 : 0b11, symbol < 256 ? 1 : 2);
        }

        // The other three channels are always 0, and a run always repeats the pixel before, so none of these takes a bit.
        foreach (int onlySymbol in (int[])[0, 0, 0, 1])
        {
            bits.Add(1 | (onlySymbol << 3), 4);
        }
    }

    private static void WriteRun(Bits bits, int length)
    {
        int extraBits = Math.Max(0, BitOperations.Log2((uint)length - 1) - 1);
        int kind = (2 * extraBits) + ((length - 1) >> extraBits);
        bits.AddCode(kind < 8 ? kind : kind + 8, kind < 8 ? 5 : 6);
        bits.Add((length - 1) & ((1 << extraBits) - 1), extraBits);
    }

    private sealed class Bits
    {
        private readonly List<byte> bytes = [];
        private int pending, count;

        /// <summary>A number, with its lowest bit first.</summary>
        public void Add(int value, int length)
        {
            for ((pending, count) = (pending | (value << count), count + length); count >= 8; count -= 8)
            {
                bytes.Add((byte)pending);
                pending >>= 8;
            }
        }

        /// <summary>A prefix code, with its highest bit first.</summary>
        public void AddCode(int code, int length)
        {
            for (int bit = length - 1; bit >= 0; bit--)
            {
                Add((code >> bit) & 1, 1);
            }
        }

        public byte[] Finish() => [.. bytes, (byte)pending];
    }
}
