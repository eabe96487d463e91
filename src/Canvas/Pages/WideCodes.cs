using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// A tile of 64-bit codes. The low bits of a large code are noise, so they are stored as they are, as many as suit each group of
/// <see cref="RiceCoder"/>. What is left becomes a small token. A stray large code then costs only its own bits.
/// Pixels that are flagged as holes have a code of 0, and no low bits.
/// </summary>
internal static class WideCodes
{
    private const int Side = PixelRect.TileSize, Length = Side * Side;
    private const int GroupsAcross = Side / RiceCoder.GroupWidth, Groups = Length / RiceCoder.GroupSize;

    /// <summary>Tokens below 2 to this power are their own value. A larger one gives the number of bits that follow.</summary>
    private const int DirectBits = 4, Direct = 1 << DirectBits;

    private const int TypicalTokenBits = 2, ShiftMax = 62, PairBitsMax = 56;

    public static void Write(ByteWriter writer, ReadOnlySpan<ulong> codes, ReadOnlySpan<bool> holes, bool usesVectors)
    {
        Span<byte> shifts = stackalloc byte[Groups];
        ChooseShifts(codes, holes, shifts);
        using var tokens = new Scratch<ushort>(Length);
        using var raw = new Scratch<byte>((Length + 2) * sizeof(ulong));
        int bits = Split(codes, holes, shifts, tokens.Span, raw.Span, usesVectors);
        Zstd.Write(writer, shifts);
        CodeRun.Write(writer, tokens.Span, Side);
        writer.Block(raw.Span[..((bits + 7) / 8)]);
    }

    public static void Read(ref ByteReader reader, scoped Span<ulong> codes, scoped ReadOnlySpan<bool> holes)
    {
        Span<byte> shifts = stackalloc byte[Groups];
        Zstd.Read(ref reader, shifts);
        using var tokens = new Scratch<ushort>(Length);
        CodeRun.Read(ref reader, tokens.Span, Side);
        var stored = reader.Block();
        ByteReader.Require(stored.Length <= Length * sizeof(ulong), "a band has too many bits");

        // No code takes more than a word, so with this room a damaged band cannot run past the end.
        using var raw = new Scratch<byte>((Length + 2) * sizeof(ulong));
        stored.CopyTo(raw.Span);
        int bits = Join(shifts, tokens.Span, holes, raw.Span, codes);
        ByteReader.Require(bits <= stored.Length * 8, "a band's bits end too soon");
    }

    private static int GroupOf(int at) => (at / Side / RiceCoder.GroupHeight * GroupsAcross) + (at % Side / RiceCoder.GroupWidth);

    private static int BitLength(ulong value) => 64 - BitOperations.LeadingZeroCount(value);

    /// <summary>The number of holes in one row of a group.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int HolesFrom(ReadOnlySpan<bool> holes, int at)
    {
        var flags = MemoryMarshal.Cast<bool, ulong>(holes.Slice(at, RiceCoder.GroupWidth));
        return BitOperations.PopCount(flags[0] | (flags[1] << 1));
    }

    /// <summary>By the mean length of a group's codes, which a few large ones do not move.</summary>
    private static void ChooseShifts(ReadOnlySpan<ulong> codes, ReadOnlySpan<bool> holes, Span<byte> shifts)
    {
        Span<int> lengths = stackalloc int[Groups], counts = stackalloc int[Groups];
        for (int at = 0; at < Length; at += RiceCoder.GroupWidth)
        {
            var row = codes.Slice(at, RiceCoder.GroupWidth);
            int sum = 0;
            for (int i = 0; i < RiceCoder.GroupWidth; i += 4)
            {
                sum += BitLength(row[i]) + BitLength(row[i + 1]) + (BitLength(row[i + 2]) + BitLength(row[i + 3]));
            }

            lengths[GroupOf(at)] += sum;
            counts[GroupOf(at)] += RiceCoder.GroupWidth - HolesFrom(holes, at);
        }

        for (int group = 0; group < Groups; group++)
        {
            shifts[group] = (byte)Math.Clamp((lengths[group] / Math.Max(1, counts[group])) + 1 - TypicalTokenBits, 0, ShiftMax);
        }
    }

    /// <summary>Returns the number of raw bits.</summary>
    private static int Split(
        ReadOnlySpan<ulong> codes, ReadOnlySpan<bool> holes, ReadOnlySpan<byte> shifts, Span<ushort> tokens, Span<byte> raw,
        bool usesVectors)
    {
        var bits = default(LowBits);
        for (int start = 0; start < Length; start += RiceCoder.GroupWidth)
        {
            var row = codes.Slice(start, RiceCoder.GroupWidth);
            var own = tokens.Slice(start, RiceCoder.GroupWidth);
            int shift = shifts[GroupOf(start)];
            if (usesVectors && Avx2.IsSupported && shift <= PairBitsMax / 2 && HolesFrom(holes, start) == 0 && AreShort(row))
            {
                SplitEight(row[..8], shift, own[..8], ref bits, raw);
                SplitEight(row[8..], shift, own[8..], ref bits, raw);
                continue;
            }

            for (int at = 0; at < RiceCoder.GroupWidth; at++)
            {
                ulong code = row[at], high = code >> shift;
                int count = holes[start + at] ? 0 : high < Direct ? shift : BitLength(code) - 1, half = count >> 1;
                own[at] = (ushort)(high < Direct ? (int)high : Direct + count - shift - DirectBits);
                bits.Put(raw, code & ((1UL << half) - 1), half);
                bits.Put(raw, (code & ((1UL << count) - 1)) >> half, count - half);
            }
        }

        return bits.Count;
    }

    /// <summary>Whether any two codes in a row of a group fit in one step of <see cref="LowBits"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreShort(ReadOnlySpan<ulong> row)
    {
        var fours = MemoryMarshal.Cast<ulong, Vector256<ulong>>(row);
        return (fours[0] | fours[1] | fours[2] | fours[3]) >> (PairBitsMax / 2) == default;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SplitEight(ReadOnlySpan<ulong> row, int shift, Span<ushort> tokens, ref LowBits bits, Span<byte> raw)
    {
        var codes = Vector256.Narrow(Vector256.Create(row), Vector256.Create(row[4..])).AsInt32();
        var high = codes >>> shift;

        // The exponent of a float tells the top bit, once the bit below that is cleared so that nothing rounds up.
        var top = (Vector256.ConvertToSingle(Vector256.AndNot(high, high >>> 1)).AsInt32() >>> 23) - Vector256.Create(127);
        var isLarge = Vector256.GreaterThan(high, Vector256.Create(Direct - 1));
        var token = Vector256.ConditionalSelect(isLarge, top + Vector256.Create(Direct - DirectBits), high).AsUInt32();
        Vector128.Narrow(token.GetLower(), token.GetUpper()).CopyTo(tokens);
        var counts = (Vector256.Create(shift) + (top & isLarge)).AsUInt32();
        var lows = Vector256.AndNot(codes, Avx2.ShiftLeftLogicalVariable(Vector256<int>.AllBitsSet, counts)).AsUInt64();
        Vector256<ulong> even = Vector256.Create<ulong>(uint.MaxValue), firstCounts = counts.AsUInt64() & even;
        var pairs = (lows & even) | Avx2.ShiftLeftLogicalVariable(lows >> 32, firstCounts);
        var lengths = (firstCounts + (counts.AsUInt64() >> 32)).AsInt32();
        bits.Put(raw, pairs[0], lengths[0]);
        bits.Put(raw, pairs[1], lengths[2]);
        bits.Put(raw, pairs[2], lengths[4]);
        bits.Put(raw, pairs[3], lengths[6]);
    }

    private static int Join(
        ReadOnlySpan<byte> shifts, ReadOnlySpan<ushort> tokens, ReadOnlySpan<bool> holes, ReadOnlySpan<byte> raw,
        Span<ulong> codes)
    {
        int position = 0;
        for (int start = 0; start < Length; start += RiceCoder.GroupWidth)
        {
            if (TryJoinEqual(shifts[GroupOf(start)], tokens[start..], holes[start..], raw, position, codes[start..]))
            {
                position += RiceCoder.GroupWidth * shifts[GroupOf(start)];
                continue;
            }

            for (int at = start, shift = shifts[GroupOf(start)]; at < start + RiceCoder.GroupWidth; at++)
            {
                int token = tokens[at];
                int count = holes[at] ? 0 : (token < Direct ? shift : token - Direct + shift + DirectBits) & 63;
                var words = raw.Slice(position >> 6 << 3, 16);
                ulong first = BinaryPrimitives.ReadUInt64LittleEndian(words) >> position;
                ulong second = BinaryPrimitives.ReadUInt64LittleEndian(words[8..]) << 1 << ~position;
                codes[at] = ((first | second) & ((1UL << count) - 1)) | ((token < Direct ? (ulong)token : 1) << count);
                position += count;
            }
        }

        return position;
    }

    /// <summary>In most rows of a group all codes have the same number of low bits, so none waits for the one before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryJoinEqual(
        int shift, ReadOnlySpan<ushort> tokens, ReadOnlySpan<bool> holes, ReadOnlySpan<byte> raw, int position, Span<ulong> codes)
    {
        const int Width = RiceCoder.GroupWidth, BitsInOneLoad = 56;
        if (shift > BitsInOneLoad || Vector256.Create(tokens) >> DirectBits != default
            || Vector128.Create(MemoryMarshal.AsBytes(holes)) != default)
        {
            return false;
        }

        ref byte first = ref MemoryMarshal.GetReference(raw.Slice(position >> 3, (Width * shift / 8) + 9));
        ulong mask = (1UL << shift) - 1;
        tokens = tokens[..Width];
        codes = codes[..Width];
        for (int i = 0, bit = position & 7; i < Width; i++, bit += shift)
        {
            ulong low = Unsafe.ReadUnaligned<ulong>(ref Unsafe.Add(ref first, bit >> 3)) >> (bit & 7);
            codes[i] = (low & mask) | ((ulong)tokens[i] << shift);
        }

        return true;
    }

    /// <summary>Takes up to <see cref="PairBitsMax"/> bits at a time, the lowest first, and never branches.</summary>
    private struct LowBits
    {
        public int Count;
        private ulong pending;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Put(Span<byte> raw, ulong bits, int count)
        {
            int waiting = Count & 7;
            pending |= bits << waiting;
            BinaryPrimitives.WriteUInt64LittleEndian(raw.Slice(Count >> 3, sizeof(ulong)), pending);
            pending >>= (waiting + count) & ~7;
            Count += count;
        }
    }
}
