using System.Numerics;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>
/// A stream of bits, lowest first, that is being either written or read. Each method takes the value to write, and returns the
/// value written or read, so that one piece of code describes a record in both directions.
/// </summary>
internal abstract class BitChannel
{
    private const int BitsAtOnceMax = 32, NumberBitsMax = 62;

    public bool Flag(bool value) => Exchange(value ? 1u : 0, 1) == 1;

    public long Bits(long value, int count) => count <= BitsAtOnceMax
        ? Exchange((uint)(value & ((1L << count) - 1)), count)
        : Bits(value, BitsAtOnceMax) | (Bits(value >> BitsAtOnceMax, count - BitsAtOnceMax) << BitsAtOnceMax);

    /// <summary>An Exp-Golomb code, which suits numbers of about 2^order.</summary>
    public long Unsigned(long value, int order = 0)
    {
        long shifted = value + (1L << order);
        int length = order + Unary(BitOperations.Log2((ulong)shifted) - order);
        ByteReader.Require(length <= NumberBitsMax, "a number is too long");
        return Bits(shifted, length) + (1L << length) - (1L << order);
    }

    public long Signed(long value, int order = 0)
    {
        long folded = Unsigned((value << 1) ^ (value >> 63), order);
        return (folded >> 1) ^ -(folded & 1);
    }

    /// <summary>An unsigned number that may not pass the maximum.</summary>
    public int Count(int value, int max, int order = 0)
    {
        long count = Unsigned(value, order);
        ByteReader.Require(count <= max, "a count is out of range");
        return (int)count;
    }

    protected abstract uint Exchange(uint value, int count);

    /// <summary>That many zeros, and a one.</summary>
    protected abstract int Unary(int value);

    public sealed class Writer : BitChannel, IDisposable
    {
        private readonly ByteWriter bytes = new();
        private ulong waiting;
        private int waitingCount;

        /// <summary>Ends the stream, and writes it as a block.</summary>
        public void CopyTo(ByteWriter page)
        {
            Exchange(0, -waitingCount & 7);
            page.Block(bytes.Written);
        }

        public void Dispose() => bytes.Dispose();

        protected override uint Exchange(uint value, int count)
        {
            waiting |= (ulong)value << waitingCount;
            for (waitingCount += count; waitingCount >= 8; waitingCount -= 8, waiting >>= 8)
            {
                bytes.Byte((byte)waiting);
            }

            return value;
        }

        protected override int Unary(int value)
        {
            Bits(1L << value, value + 1);
            return value;
        }
    }

    public sealed class Reader(byte[] bytes) : BitChannel
    {
        private ulong waiting;
        private int waitingCount, position;

        protected override uint Exchange(uint value, int count)
        {
            for (; waitingCount < count; waitingCount += 8)
            {
                ByteReader.Require(position < bytes.Length, "a record ends too soon");
                waiting |= (ulong)bytes[position++] << waitingCount;
            }

            uint read = (uint)(waiting & ((1UL << count) - 1));
            (waiting, waitingCount) = (waiting >> count, waitingCount - count);
            return read;
        }

        protected override int Unary(int value)
        {
            int zeros = 0;
            while (zeros <= NumberBitsMax && Exchange(0, 1) == 0)
            {
                zeros++;
            }

            return zeros;
        }
    }
}
