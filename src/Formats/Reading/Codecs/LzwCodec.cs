using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Codecs;

/// <summary>
/// TIFF's LZW, in both its bit orders. Every string in the table already stands in the output, so the table holds only
/// where each code's output began, and decoding a code is one short copy.
/// </summary>
internal sealed class LzwCodec : Codec
{
    private const int Clear = 256, End = 257, FirstString = 258;

    /// <summary>Some writers run a little past a full table before they clear it; libtiff allows this much.</summary>
    private const int CodesMax = 5120;

    private const int SegmentInputMax = (CodesMax * 12 / 8) + 8;
    private const int SegmentOutputMax = 12 << 20;

    private static readonly byte[] Literals = CreateLiterals();

    public override int Decode(ArraySegment<byte> input, Span<byte> output)
    {
        bool old = IsOldStyle(input);
        long bit = 0;
        int written = 0;
        for (bool more = true; more;)
        {
            written += DecodeSegment(input, ref bit, output[written..], old, out more);
        }

        return written;
    }

    public override Stream Open(Stream input) => new Expander(input);

    private static byte[] CreateLiterals()
    {
        byte[] literals = GC.AllocateArray<byte>(Clear + Vector128<byte>.Count, pinned: true);
        for (int i = 0; i < Clear; i++)
        {
            literals[i] = (byte)i;
        }

        return literals;
    }

    private static bool IsOldStyle(ReadOnlySpan<byte> input) => input is [0, var second, ..] && (second & 1) != 0;

    /// <summary>Decodes up to the next clear code, in which case there is more.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    [SkipLocalsInit]
    private static unsafe int DecodeSegment(ReadOnlySpan<byte> input, ref long position, Span<byte> output, bool old, out bool more)
    {
        // Literals point into a constant, which spares the loop a branch that cannot be predicted.
        byte** starts = stackalloc byte*[CodesMax + 2];
        int* lengths = stackalloc int[CodesMax + 2];
        fixed (byte* source = input, first = output, literals = Literals)
        {
            for (int i = 0; i < Clear; i++)
            {
                starts[i] = literals + i;
                lengths[i] = 1;
            }

            byte* target = first, limit = first + output.Length;
            long bit = position, safeBits = (input.Length - 4L) * 8;
            int width = 9, next = FirstString, widenAt = old ? 513 : 512, code;
            while (true)
            {
                uint word = bit < safeBits ? Unsafe.ReadUnaligned<uint>(source + (bit >> 3)) : LastWord(input, bit);
                code = (int)(old
                    ? (word >> (int)(bit & 7)) & ((1u << width) - 1)
                    : BinaryPrimitives.ReverseEndianness(word) << (int)(bit & 7) >> (32 - width));
                bit += width;
                if ((uint)(code - Clear) <= End - Clear || bit > safeBits + 32)
                {
                    break;
                }

                if (code >= next || next == CodesMax)
                {
                    code = target == limit ? End : throw new InvalidDataException("the LZW data is corrupt");
                    break;
                }

                byte* from = starts[code];
                int length = lengths[code];
                starts[next] = target;
                lengths[next++] = length + 1;
                if (length <= Vector128<byte>.Count && limit - target >= Vector128<byte>.Count && code != next - 2)
                {
                    Vector128.Load(from).Store(target);
                }
                else if (length <= limit - target)
                {
                    // The newest string ends with its own first byte, so the last byte is copied after the rest.
                    Buffer.MemoryCopy(from, target, length, length - 1);
                    target[length - 1] = from[length - 1];
                }
                else
                {
                    Buffer.MemoryCopy(from, target, limit - target, limit - target);
                    target = limit;
                    code = End;
                    break;
                }

                target += length;
                if (next == widenAt && width < 12)
                {
                    widenAt += 1 << width++;
                }
            }

            position = bit;
            more = code == Clear && bit <= safeBits + 32;
            return (int)(target - first);
        }
    }

    private static uint LastWord(ReadOnlySpan<byte> input, long bit)
    {
        uint word = 0;
        for (int i = (int)(bit >> 3), shift = 0; i < input.Length && shift < 32; i++, shift += 8)
        {
            word |= (uint)input[i] << shift;
        }

        return word;
    }

    private sealed class Expander(Stream source) : PieceStream
    {
        private readonly byte[] input = new byte[1 << 16];
        private readonly byte[] output = System.Buffers.ArrayPool<byte>.Shared.Rent(SegmentOutputMax);
        private int held;
        private long bit;
        private bool? old;
        private bool more = true, disposed;

        protected override bool TryNext(out ReadOnlyMemory<byte> piece)
        {
            piece = default;
            if (!more)
            {
                return false;
            }

            int used = (int)(bit >> 3);
            if (held - used < SegmentInputMax)
            {
                input.AsSpan(used..held).CopyTo(input);
                (held, bit) = (held - used, bit & 7);
                held += source.ReadUpTo(input.AsSpan(held));
            }

            old ??= IsOldStyle(input);
            piece = output.AsMemory(0, DecodeSegment(input.AsSpan(0, held), ref bit, output, old.Value, out more));
            return true;
        }

        protected override void Dispose(bool disposing)
        {
            if (!disposed)
            {
                disposed = true;
                System.Buffers.ArrayPool<byte>.Shared.Return(output);
            }

            base.Dispose(disposing);
        }
    }
}
