using System.Buffers.Binary;

namespace TileEngine.Formats.Reading.Exr;

/// <summary>PIZ numbers the 16-bit words that a chunk uses, takes a Haar transform of those numbers, and codes that.</summary>
internal static class PizCodec
{
    private const int Words = 1 << 16;

    private interface IPair
    {
        static abstract (ushort, ushort) Restore(ushort mean, ushort difference);
    }

    /// <summary>Gives all of one channel, and then all of the next.</summary>
    public static void Expand(ReadOnlySpan<byte> packed, ChunkShape shape, Span<ushort> planes)
    {
        using var table = new Scratch<ushort>(Words);
        var words = table.Span[..ReadWords(ref packed, table.Span)];
        if (!BinaryPrimitives.TryReadInt32LittleEndian(packed, out int length) || (uint)length > packed.Length - 4)
        {
            throw Corrupt();
        }

        PizHuffman.Decode(packed.Slice(4, length), planes);
        var rest = planes;
        foreach (int step in shape.Channels.Select(channel => channel.Type.Size() / 2))
        {
            // The two words of a 32-bit sample are transformed apart.
            for (int word = 0; word < step; word++)
            {
                if (words.Length <= 1 << 14)
                {
                    Restore<Signed>(rest[word..], step, shape.Width, shape.Height);
                }
                else
                {
                    Restore<Modular>(rest[word..], step, shape.Width, shape.Height);
                }
            }

            rest = rest[(step * shape.Width * shape.Height)..];
        }

        LookUp(planes, words);
    }

    public static InvalidDataException Corrupt() => ExrCodecs.Corrupt("PIZ");

    /// <summary>Lists the words in use, from a bitmap without its empty ends. Zero is always one of them.</summary>
    private static int ReadWords(ref ReadOnlySpan<byte> packed, Span<ushort> words)
    {
        uint ends = packed.Length >= 4 ? BinaryPrimitives.ReadUInt32LittleEndian(packed) : throw Corrupt();
        int first = (ushort)ends, last = (int)(ends >> 16), length = Math.Max(0, last - first + 1), count = 1;
        var bitmap = last < Words / 8 && length <= packed.Length - 4 ? packed.Slice(4, length) : throw Corrupt();
        packed = packed[(4 + length)..];
        words[0] = 0;
        for (int i = 0; i < bitmap.Length; i++)
        {
            for (int bits = bitmap[i] & (first + i == 0 ? ~1 : ~0); bits != 0; bits &= bits - 1)
            {
                words[count++] = (ushort)((8 * (first + i)) + int.TrailingZeroCount(bits));
            }
        }

        return count;
    }

    private static void LookUp(Span<ushort> numbers, ReadOnlySpan<ushort> words)
    {
        foreach (ref ushort number in numbers)
        {
            number = number < words.Length ? words[number] : throw Corrupt();
        }
    }

    /// <summary>Undoes the transform in place, coarsest level first. An odd last row or column has only one direction.</summary>
    private static void Restore<TPair>(Span<ushort> plane, int step, int width, int height) where TPair : IPair
    {
        for (int half = 1 << int.Log2(Math.Min(width, height)) >> 1; half > 0; half >>= 1)
        {
            int right = half * step, down = right * width, pairs = width / (2 * half), rows = height / half;
            for (int row = 0; row < rows; row += 2)
            {
                var upper = plane[(row * down)..];
                for (int at = 0, end = row + 1 < rows ? width / half * right : 0; at < end; at += right)
                {
                    (upper[at], upper[at + down]) = TPair.Restore(upper[at], upper[at + down]);
                }

                for (int start = 0; start <= (row + 1 < rows ? down : 0); start += down)
                {
                    for (int at = start, end = start + (2 * pairs * right); at < end; at += 2 * right)
                    {
                        (upper[at], upper[at + right]) = TPair.Restore(upper[at], upper[at + right]);
                    }
                }
            }
        }
    }

    /// <summary>For numbers of up to 14 bits, whose differences fit in a signed word.</summary>
    private readonly struct Signed : IPair
    {
        public static (ushort, ushort) Restore(ushort mean, ushort difference)
        {
            int first = mean + (((short)difference + 1) >> 1);
            return ((ushort)first, (ushort)(first - difference));
        }
    }

    private readonly struct Modular : IPair
    {
        public static (ushort, ushort) Restore(ushort mean, ushort difference)
        {
            int second = mean - (difference >> 1);
            return ((ushort)(second + difference - 0x8000), (ushort)second);
        }
    }
}
