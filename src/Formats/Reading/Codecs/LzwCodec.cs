using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Codecs;

/// <summary>TIFF's LZW, in both its bit orders.</summary>
internal sealed class LzwCodec : Codec
{
    public const int Clear = 256, End = 257, FirstString = 258;

    /// <summary>Some writers run a little past a full table before they clear it; libtiff allows this much.</summary>
    public const int CodesMax = 5120;

    private const int SegmentInputMax = (CodesMax * 12 / 8) + 8;
    private const int SegmentOutputMax = 16 << 20;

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

    private static bool IsOldStyle(ReadOnlySpan<byte> input) => input is [0, var second, ..] && (second & 1) != 0;

    /// <summary>Decodes up to the next clear code, in which case there is more.</summary>
    [SkipLocalsInit]
    private static int DecodeSegment(ReadOnlySpan<byte> input, ref long bit, Span<byte> output, bool old, out bool more)
    {
        Span<ushort> codes = stackalloc ushort[CodesMax - FirstString];
        int count = ReadCodes(input, ref bit, codes, old, out more);
        int written = LzwStrings.Expand(codes[..count], output);
        more &= written < output.Length;
        return written;
    }

    /// <summary>A code's width depends only on how many came before it, so all are read before any is looked up.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int ReadCodes(ReadOnlySpan<byte> input, ref long position, Span<ushort> codes, bool old, out bool more)
    {
        int count = 0;
        long bit = position;
        more = false;
        for (int width = 9; width <= 12; width++)
        {
            long stop = Math.Min(width < 12 ? (1 << width) - FirstString + (old ? 1 : 0) : codes.Length,
                count + (((input.Length * 8L) - bit) / width));
            int done = old ? 0 : ReadEights(input[(int)(bit >> 3)..], (int)bit & 7, width, codes[count..(int)stop]);
            for ((count, bit) = (count + done, bit + (done * width)); count < stop; count++)
            {
                uint word = WordAt(input, bit);
                int shift = (int)bit & 7;
                uint codeAtTop = old ? word >> shift << (32 - width) : BinaryPrimitives.ReverseEndianness(word) << shift;
                uint code = codeAtTop >> (32 - width);
                bit += width;
                if (code - Clear <= End - Clear)
                {
                    (position, more) = (bit, code == Clear);
                    return count;
                }

                codes[count] = (ushort)code;
            }
        }

        return count;
    }

    /// <summary>Eight codes fill whole bytes, so every eight lie alike. Stops short of a clear or end code.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int ReadEights(ReadOnlySpan<byte> input, int firstBit, int width, Span<ushort> codes)
    {
        var starts = Vector128.CreateSequence((ushort)firstBit, (ushort)width);
        var upper = (((starts >> 3) * 0x0101) + Vector128<ushort>.One).AsByte();
        var lower = upper + Vector128<byte>.One;
        var powers = Vector128.Create((byte)1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0);
        var lowByte = Vector128.Create((ushort)255);
        var scale = BytePicks.Pick(powers, (starts & Vector128.Create((ushort)7)).AsByte()).AsUInt16() & lowByte;
        int count = 0;
        for (; count + 8 <= codes.Length && input.Length >= 16; count += 8, input = input[width..])
        {
            var bytes = Vector128.Create(input);
            var third = BytePicks.Pick(bytes, lower).AsUInt16() & lowByte;
            var eight = ((BytePicks.Pick(bytes, upper).AsUInt16() * scale) | ((third * scale) >> 8)) >> (16 - width);
            if (Vector128.EqualsAny(eight >> 1, Vector128.Create((ushort)(Clear >> 1))))
            {
                break;
            }

            eight.CopyTo(codes[count..]);
        }

        return count;
    }

    private static uint WordAt(ReadOnlySpan<byte> input, long bit)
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
        private readonly byte[] output = Pool.Rent<byte>(SegmentOutputMax);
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
                Pool.Return(output);
            }

            base.Dispose(disposing);
        }
    }
}
