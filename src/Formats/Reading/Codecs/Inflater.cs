using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TileEngine.Formats.Reading.Codecs;

/// <summary>
/// Inflates a zlib stream (RFC 1950 and 1951) that is all in memory. In photographs literals and short matches alternate
/// at random, and an ordinary decoder spends most of its time on the branch between them; the main loop here has none.
/// </summary>
internal ref struct Inflater
{
    [ThreadStatic]
    private static InflateTables? threadTables;

    private readonly InflateTables tables = threadTables ??= new InflateTables();
    private readonly ReadOnlySpan<byte> input;
    private readonly Span<byte> output;
    private ulong bits;
    private int bitCount, read, written;

    private Inflater(ReadOnlySpan<byte> input, Span<byte> output)
    {
        this.input = input;
        this.output = output;
    }

    private static ReadOnlySpan<byte> CodeLengthOrder => [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

    public static InvalidDataException Corrupt() => new("the Deflate data is cut off or corrupt");

    /// <summary>False if the stream holds more than fits in the output.</summary>
    public static bool TryInflate(ReadOnlySpan<byte> input, Span<byte> output, out int count)
    {
        var inflater = new Inflater(input, output);
        bool fits = inflater.Run();
        count = inflater.written;
        return fits;
    }

    private bool Run()
    {
        int method = Take(8), flags = Take(8);
        if ((method & 0x8F) != 8 || ((method << 8) | flags) % 31 != 0 || (flags & 0x20) != 0)
        {
            throw Corrupt();
        }

        for (bool last = false; !last;)
        {
            last = Take(1) == 1;
            int kind = Take(2);
            if (!(kind == 0 ? CopyStored() : kind == 3 ? throw Corrupt() : DecodeBlock(isFixed: kind == 1)))
            {
                return false;
            }
        }

        return BinaryPrimitives.ReadUInt32BigEndian(TakeBytes(4)) == Adler32.Of(output[..written]) ? true : throw Corrupt();
    }

    private bool CopyStored()
    {
        uint lengths = BinaryPrimitives.ReadUInt32LittleEndian(TakeBytes(4));
        var bytes = (ushort)lengths == ~lengths >> 16 ? TakeBytes((ushort)lengths) : throw Corrupt();
        written += bytes.Length;
        return bytes.TryCopyTo(output[(written - bytes.Length)..]);
    }

    private void ReadTables(bool isFixed)
    {
        Span<byte> lengths = stackalloc byte[288 + 32];
        if (isFixed)
        {
            lengths.Fill(8);
            lengths[144..256].Fill(9);
            lengths[256..280].Fill(7);
            lengths[288..].Fill(5);
            tables.Build(lengths[..288], lengths[288..], 0);
            return;
        }

        int steps = Take(5) + 257, total = steps + Take(5) + 1;
        foreach (byte symbol in CodeLengthOrder[..(Take(4) + 4)])
        {
            lengths[symbol] = (byte)Take(3);
        }

        tables.DistanceCode.Assign(lengths[..CodeLengthOrder.Length]);
        for (int i = 0; i < total;)
        {
            int symbol = TakeSymbol(tables.DistanceCode);
            var (value, repeats) = symbol switch
            {
                < 16 => (symbol, 1),
                16 => (i > 0 ? lengths[i - 1] : throw Corrupt(), 3 + Take(2)),
                17 => (0, 3 + Take(3)),
                _ => (0, 11 + Take(7)),
            };
            for (int end = i + repeats <= total ? i + repeats : throw Corrupt(); i < end; i++)
            {
                lengths[i] = (byte)value;
            }
        }

        tables.Build(lengths[..steps], lengths[steps..total], input.Length - read);
    }

    /// <summary>Takes with care, one symbol at a time, whatever the fast loop stops at.</summary>
    private bool DecodeBlock(bool isFixed)
    {
        ReadTables(isFixed);
        while (true)
        {
            for (int length; (length = DecodeCommonSteps()) > 0;)
            {
                CopyMatch(length);
            }

            Refill();
            uint step = tables.Steps[(int)bits & ((1 << InflateTables.StepBitsMax) - 1)];
            int symbol;
            if ((step & 0x7F) > InflateTables.Rare)
            {
                symbol = (int)(step >> 8);
                Drop((int)step & 63);
            }
            else
            {
                symbol = TakeSymbol(tables.StepCode);
            }

            if (symbol == InflateTables.EndOfBlock)
            {
                return true;
            }

            var (count, extra) = symbol < InflateTables.EndOfBlock
                ? (1, 0)
                : symbol < 286 ? InflateTables.LengthOf(symbol) : throw Corrupt();
            count += Take(extra);
            if (count > output.Length - written)
            {
                return false;
            }

            if (symbol < InflateTables.EndOfBlock)
            {
                output[written++] = (byte)symbol;
            }
            else
            {
                CopyMatch(count);
            }
        }
    }

    private void CopyMatch(int length)
    {
        Refill();
        uint entry = tables.Distances[(int)bits & ((1 << InflateTables.DistanceBits) - 1)];
        Drop((byte)(entry >> 8));
        var (least, extra) = entry != 0 ? ((int)(entry >> 16), (byte)entry - (byte)(entry >> 8))
            : TakeSymbol(tables.DistanceCode) is < 30 and var symbol ? InflateTables.DistanceOf(symbol)
            : throw Corrupt();
        int from = written - least - Take(extra);
        if (from < 0)
        {
            throw Corrupt();
        }

        // A match that overlaps itself repeats, so each copy may be twice as long as the one before.
        for (int count; length > 0; length -= count, written += count)
        {
            count = Math.Min(length, written - from);
            output.Slice(from, count).CopyTo(output[written..]);
        }
    }

    /// <summary>
    /// Every step writes two literals and a match of 16 bytes, and then moves on by as much as was real. It stops before
    /// a rare step, and where either buffer is too near its end for that, and returns the length of any match that it
    /// began but could not copy.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private unsafe int DecodeCommonSteps()
    {
        const int OutputMargin = 2 + InflateTables.ShortMatchMax;
        const ulong Mask = (1 << InflateTables.StepBitsMax) - 1;
        Refill();
        int rest = 0;
        fixed (byte* source = input, target = output)
        fixed (uint* steps = tables.Steps)
        {
            byte* next = source + read, lastInput = source + input.Length - sizeof(ulong);
            nint at = written, lastOutput = output.Length - OutputMargin;
            ulong buffer = bits;
            uint count = (uint)bitCount, step = steps[buffer & Mask];
            while (next <= lastInput && at <= lastOutput && (step & InflateTables.Rare) == 0)
            {
                // Only the low six bits of the count matter, so whole entries can be subtracted from it.
                buffer |= Unsafe.ReadUnaligned<ulong>(next) << (int)count;
                next += (~count >> 3) & 7;
                count = (count | 56) - step;
                buffer >>= (int)step;
                Unsafe.WriteUnaligned(target + at, (ushort)(step >> 8));
                at += (nint)((step >> 24) & 3);
                if ((step & InflateTables.OnlyLiterals) != 0)
                {
                    step = steps[buffer & Mask];
                    continue;
                }

                nint matches = (int)step >> 31, length = (nint)((step >> 26) & 31);
                uint entry = steps[(buffer & ((1 << InflateTables.DistanceBits) - 1)) + Mask + 1] & (uint)matches;
                uint taken = Bmi2.IsSupported
                    ? Bmi2.ZeroHighBits((uint)buffer, entry)
                    : (uint)buffer & ~(uint.MaxValue << (int)entry);
                nint distance = (nint)((entry >> 16) + (taken >> (int)(entry >> 8)));
                nint from = (at - distance) & matches;
                if ((from | (distance - length)) < 0)
                {
                    rest = (int)length;
                    break;
                }

                buffer >>= (int)entry;
                count -= entry;
                step = steps[buffer & Mask];
                Vector128.Load(target + from).Store(target + at);
                at += length;
            }

            (bits, bitCount, read, written) = (buffer, (int)(count & 63), (int)(next - source), (int)at);
        }

        return rest;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Refill()
    {
        if (input.Length - read >= sizeof(ulong))
        {
            bits |= BinaryPrimitives.ReadUInt64LittleEndian(input[read..]) << bitCount;
            read += (63 - bitCount) >> 3;
            bitCount |= 56;
        }

        for (; bitCount < 56 && read < input.Length; bitCount += 8)
        {
            bits |= (ulong)input[read++] << bitCount;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Drop(int count)
    {
        bitCount -= count <= bitCount ? count : throw Corrupt();
        bits >>= count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Take(int count)
    {
        if (bitCount < count)
        {
            Refill();
        }

        int value = (int)bits & ((1 << count) - 1);
        Drop(count);
        return value;
    }

    private int TakeSymbol(PrefixCode code)
    {
        Refill();
        var (symbol, length) = code.Decode(bits);
        Drop(length);
        return symbol;
    }

    /// <summary>Takes whole bytes, from the next byte boundary.</summary>
    private ReadOnlySpan<byte> TakeBytes(int count)
    {
        int start = read - (bitCount >> 3);
        (bits, bitCount, read) = (0, 0, count <= input.Length - start ? start + count : throw Corrupt());
        return input.Slice(start, count);
    }
}
