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
        int groups = values.Length / GroupSize, planeCount = 0, position = 0, group = 0;
        var headers = reader.Raw((groups + 1) / 2);
        var planes = MemoryMarshal.Cast<byte, ulong>(reader.Raw(PlaneBytes(headers, groups)));
        var stored = reader.Block();
        ByteReader.Require(stored.Length <= groups << (QuotientBits + 3), "a Rice block is too long");

        // The zeros past the end stop any group that runs over, so the loop needs one check for each group.
        using var scratch = new Scratch<ulong>((stored.Length / 8) + 4);
        var unary = scratch.Span;
        unary[^4..].Clear();
        stored.CopyTo(MemoryMarshal.AsBytes(unary));
        for (int top = 0; top < values.Length; top += GroupHeight * width)
        {
            for (int at = top; at < top + width; at += GroupWidth, group++)
            {
                int k = Parameter(headers, group);
                Vector256<ushort> a = default, b = default, c = default, d = default;
                if (k != AllZero)
                {
                    Vector256<byte> first = default, second = default;
                    for (ulong counting = ulong.MaxValue; counting != 0;)
                    {
                        int shift = position & 63;
                        ulong bits = (unary[position >> 6] >> shift) | (unary[(position >> 6) + 1] << 1 << (63 - shift));
                        position += BitOperations.PopCount(counting);
                        counting = Scatter(bits, counting);
                        (first, second) = (first - Spread((uint)counting), second - Spread((uint)(counting >> 32)));
                    }

                    ByteReader.Require(position <= stored.Length * 8, "a Rice block ends too soon");
                    (a, b) = (Vector256.WidenLower(first) << k, Vector256.WidenUpper(first) << k);
                    (c, d) = (Vector256.WidenLower(second) << k, Vector256.WidenUpper(second) << k);
                    for (int done = 0; done < k; done += 8)
                    {
                        (first, second) = (default, default);
                        for (int bit = Math.Min(k, done + 8) - 1; bit >= done; bit--)
                        {
                            ulong plane = planes[planeCount + bit];
                            first = first + first - Spread((uint)plane);
                            second = second + second - Spread((uint)(plane >> 32));
                        }

                        (a, b) = (a | (Vector256.WidenLower(first) << done), b | (Vector256.WidenUpper(first) << done));
                        (c, d) = (c | (Vector256.WidenLower(second) << done), d | (Vector256.WidenUpper(second) << done));
                    }

                    planeCount += k;
                }

                a.StoreUnsafe(ref values[at]);
                b.StoreUnsafe(ref values[at + width]);
                c.StoreUnsafe(ref values[at + (2 * width)]);
                d.StoreUnsafe(ref values[at + (3 * width)]);
            }
        }
    }

    public static void Skip(ref ByteReader reader, int length)
    {
        int groups = length / GroupSize;
        reader.Raw(PlaneBytes(reader.Raw((groups + 1) / 2), groups));
        reader.Block();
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
        var bytes = Avx2.IsSupported
            ? Avx2.Shuffle(Vector256.Create(bits).AsByte(), picks)
            : Vector256.Create(
                BytePicks.Pick(Vector128.Create(bits).AsByte(), picks.GetLower()),
                BytePicks.Pick(Vector128.Create(bits).AsByte(), picks.GetUpper()));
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
}
