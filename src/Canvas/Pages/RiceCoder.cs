using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// Rice codes with their bits reordered for vectors. Each group of 16 × 4 values has its own parameter k. The low k bits
/// go as 64-bit planes; the rest go in unary, in rounds that hold one bit for each value still counting. On photographs
/// this is both smaller and several times faster than zstd, which cannot adapt within a page.
/// </summary>
internal static class RiceCoder
{
    public const int GroupWidth = 16;
    public const int GroupHeight = 4;
    public const int GroupSize = GroupWidth * GroupHeight;
    private const int ParameterMax = 14;
    private const int AllZero = 15;
    private const int QuotientBits = 4;
    private const int ValueBits = 16, PlanesRoom = 2 * ValueBits;

    /// <param name="values">Rows of <paramref name="width"/> values, in whole groups.</param>
    public static void Write(ByteWriter writer, ReadOnlySpan<ushort> values, int width)
    {
        int groups = values.Length / GroupSize, headerBytes = (groups + 1) / 2;
        int planeCount = 0, wordCount = 0, pendingBits = 0, group = 0;
        var room = writer.Room(headerBytes + (groups * ParameterMax * 8));
        var planes = MemoryMarshal.Cast<byte, ulong>(room[headerBytes..]);
        using var scratch = new Scratch<ulong>((groups << QuotientBits) + 1);
        var unary = scratch.Span;
        ulong pending = 0;
        room[..headerBytes].Clear();
        for (int top = 0; top < values.Length; top += GroupHeight * width)
        {
            for (int at = top; at < top + width; at += GroupWidth, group++)
            {
                Vector256<ushort> a = Vector256.LoadUnsafe(in values[at]), b = Vector256.LoadUnsafe(in values[at + width]);
                var c = Vector256.LoadUnsafe(in values[at + (2 * width)]);
                var d = Vector256.LoadUnsafe(in values[at + (3 * width)]);
                int k = ChooseParameter(a, b, c, d);
                room[group / 2] |= (byte)(k << (4 * (group & 1)));
                if (k == AllZero)
                {
                    continue;
                }

                for (int done = 0; done < k; done += 8)
                {
                    var upper = Vector256.Narrow(a >> done, b >> done);
                    var lower = Vector256.Narrow(c >> done, d >> done);
                    for (int bit = 0; bit < Math.Min(8, k - done); bit++)
                    {
                        planes[planeCount++] =
                            TopBits((upper.AsUInt16() << (7 - bit)).AsSByte(), (lower.AsUInt16() << (7 - bit)).AsSByte());
                    }
                }

                var first = -Vector256.Narrow(a >> k, b >> k).AsSByte();
                var second = -Vector256.Narrow(c >> k, d >> k).AsSByte();
                var one = Vector256<sbyte>.One;
                for (ulong counting = ulong.MaxValue; counting != 0; first += one, second += one)
                {
                    ulong more = TopBits(first, second), bits = Gather(more, counting);
                    int total = pendingBits + BitOperations.PopCount(counting);
                    unary[wordCount] = pending |= bits << pendingBits;
                    ulong full = (ulong)-(long)(total >> 6);
                    pending = (pending & ~full) | ((bits >> 1 >> (63 - pendingBits)) & full);
                    (wordCount, pendingBits, counting) = (wordCount + (total >> 6), total & 63, more);
                }
            }
        }

        unary[wordCount] = pending;
        writer.Length += headerBytes + (planeCount * 8);
        writer.Block(MemoryMarshal.AsBytes(unary)[..((wordCount * 8) + ((pendingBits + 7) / 8))]);
    }

    public static void Read(ref ByteReader reader, scoped Span<ushort> values, int width)
    {
        int groups = values.Length / GroupSize, across = width / GroupWidth, planeCount = 0, position = 0;
        var headers = reader.Raw((groups + 1) / 2);
        var lowBits = reader.Raw(PlaneBytes(headers, groups));
        var stored = reader.Block();
        ByteReader.Require(stored.Length <= groups << (QuotientBits + 3), "a Rice block is too long");

        // With this room after them, no group can read past the end, so the loop needs one check for each.
        using var scratch = new Scratch<byte>(lowBits.Length + stored.Length + ((ValueBits + 2) * sizeof(ulong)));
        lowBits.CopyTo(scratch.Span);
        stored.CopyTo(scratch.Span[lowBits.Length..]);
        scratch.Span[(lowBits.Length + stored.Length)..].Clear();
        var planes = MemoryMarshal.Cast<byte, ulong>(scratch.Span);
        ref ulong unary = ref planes[lowBits.Length / sizeof(ulong)];

        // A row's planes are all laid out before any is turned into values, so that no load waits for a store.
        using var rowScratch = new Scratch<ulong>(across * PlanesRoom);
        var row = rowScratch.Span;
        for (int first = 0; first < groups; first += across)
        {
            for (int i = 0; i < across; i++)
            {
                int k = Parameter(headers, first + i);
                if (k != AllZero)
                {
                    var own = row.Slice(i * PlanesRoom, PlanesRoom);
                    MemoryMarshal.Cast<ulong, Planes>(own)[0] = MemoryMarshal.Cast<ulong, Planes>(planes[planeCount..])[0];
                    position = ReadQuotients(ref unary, position, own[k..]);
                    planeCount += k;
                    ByteReader.Require(position <= stored.Length * 8, "a Rice block ends too soon");
                }
            }

            for (int i = 0; i < across; i++)
            {
                var own = row.Slice(i * PlanesRoom, PlanesRoom);
                Store(own, Parameter(headers, first + i), values[((first * GroupSize) + (i * GroupWidth))..], width);
            }
        }
    }

    public static void Skip(ref ByteReader reader, int length)
    {
        int groups = length / GroupSize;
        reader.Raw(PlaneBytes(reader.Raw((groups + 1) / 2), groups));
        reader.Block();
    }

    /// <summary>
    /// Reads a group's rounds, and writes the four planes of its quotients and then zeros. Each round's values are among the last
    /// one's, so a quotient's bit n is the parity of every 2^n-th round. Rounds go by eights, since branches would be missed.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ReadQuotients(ref ulong unary, int position, Span<ulong> planes)
    {
        ulong counting = ulong.MaxValue, ones = 0, twos = 0, fours = 0, eights = 0;
        for (int half = 0; half < 2 && counting != 0; half++)
        {
            for (int quarter = 0; quarter < 2; quarter++)
            {
                ulong first = Round(ref unary, ref position, counting), second = Round(ref unary, ref position, first);
                counting = Round(ref unary, ref position, second);
                ones ^= first ^ second ^ counting;
                counting = Round(ref unary, ref position, counting);
                (ones, twos, fours) = (ones ^ counting, twos ^ second ^ counting, fours ^ counting);
            }

            eights ^= counting;
        }

        ByteReader.Require(counting == 0, "a Rice code is too long");
        (planes[7], planes[6], planes[5], planes[4]) = (0, 0, 0, 0);
        (planes[3], planes[2], planes[1], planes[0]) = (eights, fours, twos, ones);
        return position;
    }

    /// <summary>Which of the values that are still counting go on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Round(ref ulong unary, ref int position, ulong counting)
    {
        ref ulong word = ref Unsafe.Add(ref unary, (uint)position >> 6);
        ulong bits = (word >> position) | (Unsafe.Add(ref word, 1) << 1 << ~position);
        position += BitOperations.PopCount(counting);
        return Scatter(bits, counting);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(Span<ulong> planes, int k, Span<ushort> values, int width)
    {
        Vector256<ushort> a = default, b = default, c = default, d = default;
        if (k != AllZero)
        {
            var (first, second) = ToBytes(planes);
            (a, b) = Vector256.Widen(first);
            (c, d) = Vector256.Widen(second);
        }

        if (k != AllZero && k + QuotientBits > 8)
        {
            planes.Slice(k + 8, 3).Clear();
            var (first, second) = ToBytes(planes[8..]);
            (a, b) = (a | (Vector256.WidenLower(first) << 8), b | (Vector256.WidenUpper(first) << 8));
            (c, d) = (c | (Vector256.WidenLower(second) << 8), d | (Vector256.WidenUpper(second) << 8));
        }

        a.CopyTo(values);
        b.CopyTo(values[width..]);
        c.CopyTo(values[(2 * width)..]);
        d.CopyTo(values[(3 * width)..]);
    }

    /// <summary>The 64 bytes whose bits are in eight planes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector256<byte> First, Vector256<byte> Second) ToBytes(ReadOnlySpan<ulong> planes)
    {
        if (!Avx2.IsSupported)
        {
            Vector256<byte> first = default, second = default;
            for (int bit = 7; bit >= 0; bit--)
            {
                first += first - Spread((uint)planes[bit]);
                second += second - Spread((uint)(planes[bit] >> 32));
            }

            return (first, second);
        }

        // Each word gets one byte of every plane, and then its square of bits is mirrored.
        var pairs = MemoryMarshal.Cast<ulong, Vector128<byte>>(planes[..8]);
        var zip = Vector256.Create(Vector128.Create((byte)0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15));
        var even = Avx2.Shuffle(Vector256.Create(pairs[0], pairs[2]), zip).AsUInt16();
        var odd = Avx2.Shuffle(Vector256.Create(pairs[1], pairs[3]), zip).AsUInt16();
        return (Mirror(Avx2.UnpackLow(even, odd)), Mirror(Avx2.UnpackHigh(even, odd)));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector256<byte> Mirror(Vector256<ushort> halves)
        {
            var words = Avx2.PermuteVar8x32(halves.AsInt32(), Vector256.Create(0, 4, 1, 5, 2, 6, 3, 7)).AsUInt64();
            var moved = (words ^ (words >> 7)) & Vector256.Create(0x00aa00aa00aa00aaUL);
            words ^= moved ^ (moved << 7);
            moved = (words ^ (words >> 14)) & Vector256.Create(0x0000cccc0000ccccUL);
            words ^= moved ^ (moved << 14);
            moved = (words ^ (words >> 28)) & Vector256.Create(0x00000000f0f0f0f0UL);
            return (words ^ moved ^ (moved << 28)).AsByte();
        }
    }

    private static int PlaneBytes(ReadOnlySpan<byte> headers, int groups)
    {
        int planes = 0, done = 0;
        foreach (var pairs in MemoryMarshal.Cast<byte, Vector128<byte>>(headers[..(groups / 2)]))
        {
            Vector128<byte> allZero = Vector128.Create((byte)AllZero), low = pairs & allZero, high = pairs >> 4;
            var sums = (low & ~Vector128.Equals(low, allZero)) + (high & ~Vector128.Equals(high, allZero));
            planes += Vector128.Sum(Vector128.WidenLower(sums) + Vector128.WidenUpper(sums));
            done += 2 * Vector128<byte>.Count;
        }

        for (int i = done; i < groups; i++)
        {
            planes += Parameter(headers, i) % AllZero;
        }

        return planes * sizeof(ulong);
    }

    private static int Parameter(ReadOnlySpan<byte> headers, int group) => (headers[group / 2] >> (4 * (group & 1))) & 15;

    /// <summary>About log2 of the mean, raised until every quotient is under 16.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ChooseParameter(Vector256<ushort> a, Vector256<ushort> b, Vector256<ushort> c, Vector256<ushort> d)
    {
        var all = (a | b | c | d).AsUInt64();
        var halves = all.GetLower() | all.GetUpper();
        ulong bits = halves[0] | halves[1];
        bits |= bits >> 32;
        int length = 32 - BitOperations.LeadingZeroCount((uint)(ushort)(bits | (bits >> 16)));
        int spare = Math.Max(0, length - 10);
        uint sum = (uint)Vector256.Sum((a >> spare) + (b >> spare) + (c >> spare) + (d >> spare)) << spare;
        return length == 0
            ? AllZero
            : Math.Min(ParameterMax, Math.Max(BitOperations.Log2((sum + 16) / GroupSize), length - QuotientBits));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong TopBits(Vector256<sbyte> first, Vector256<sbyte> second) =>
        first.ExtractMostSignificantBits() | ((ulong)second.ExtractMostSignificantBits() << 32);

    /// <summary>A byte of ones for each set bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<byte> Spread(uint bits)
    {
        var picks = Vector256.Create(0, 0x0101010101010101UL, 0x0202020202020202UL, 0x0303030303030303UL).AsByte();
        var each = Vector256.Create(0x8040201008040201UL).AsByte();
        var all = Vector128.Create(bits).AsByte();
        var bytes = Vector256.Create(all.Pick(picks.GetLower()), all.Pick(picks.GetUpper()));
        return Vector256.Equals(bytes & each, each);
    }

    /// <summary>The bits of the value where the mask is set, packed together.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Gather(ulong value, ulong mask)
    {
        if (Bmi2.X64.IsSupported)
        {
            return Bmi2.X64.ParallelBitExtract(value, mask);
        }

        ulong result = mask == ulong.MaxValue ? value : 0;
        for (int count = 0; mask is not (0 or ulong.MaxValue); mask &= mask - 1, count++)
        {
            result |= ((value >> BitOperations.TrailingZeroCount(mask)) & 1) << count;
        }

        return result;
    }

    /// <summary>The reverse of <see cref="Gather"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Scatter(ulong bits, ulong mask)
    {
        if (Bmi2.X64.IsSupported)
        {
            return Bmi2.X64.ParallelBitDeposit(bits, mask);
        }

        ulong result = mask == ulong.MaxValue ? bits : 0;
        for (; mask is not (0 or ulong.MaxValue); mask &= mask - 1, bits >>= 1)
        {
            result |= (bits & 1) << BitOperations.TrailingZeroCount(mask);
        }

        return result;
    }

    /// <summary>As many as any group has, to be copied without a branch.</summary>
    [InlineArray(ValueBits)]
    private struct Planes
    {
        private ulong first;
    }
}
