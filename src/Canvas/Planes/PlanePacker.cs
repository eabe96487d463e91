using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TileEngine.Storage;

namespace TileEngine.Canvas.Planes;

/// <summary>
/// Packs the planes of one cache entry, or unpacks them, at about the speed of copying. They come back bit for bit and in the
/// forms that they had. Their lengths are whole vectors of bytes.
/// </summary>
internal sealed class PlanePacker
{
    private const int Run = SampleRuns.LengthMax;
    private readonly List<Plane> known = [];

    private enum Form : byte
    {
        Constant,

        /// <summary>The same plane as an earlier one.</summary>
        Known,

        /// <summary>Whole numbers of some power of two above the least sample, in 1, 2 or 4 bytes.</summary>
        Counts,

        /// <summary>A plane of half the side, magnified, as a map from a coarser level is.</summary>
        Doubled,
        Singles,
        Doubles,
    }

    public void Write(ByteWriter writer, Plane[] planes)
    {
        writer.Unsigned((ulong)planes.Length);
        foreach (var plane in planes)
        {
            if (plane.IsConstant)
            {
                writer.Byte((byte)Form.Constant);
                writer.Double(plane.Value);
            }
            else if (known.IndexOf(plane) is >= 0 and int index)
            {
                writer.Byte((byte)Form.Known);
                writer.Unsigned((ulong)index);
            }
            else
            {
                known.Add(plane);
                WriteSamples(writer, plane);
            }
        }
    }

    public Plane[] Read(ref ByteReader reader)
    {
        var planes = new Plane[reader.Unsigned()];
        for (int i = 0; i < planes.Length; i++)
        {
            var form = (Form)reader.Byte();
            if (form is Form.Constant or Form.Known)
            {
                planes[i] = form == Form.Constant ? Plane.Constant(reader.Double()) : known[(int)reader.Unsigned()];
            }
            else
            {
                known.Add(planes[i] = ReadSamples(ref reader, form));
            }
        }

        return planes;
    }

    private static void WriteSamples(ByteWriter writer, Plane plane)
    {
        using var counts = new Scratch<int>(plane.Length);
        if (plane.Samples is not double[] values)
        {
            plane.CopyTo(0, counts.Span);
            WriteCounts(writer, plane, counts.Span, 0);
        }
        else if (TryCount(plane, values, counts.Span) is { } exponent)
        {
            WriteCounts(writer, plane, counts.Span, exponent);
        }
        else if (IsDoubled(values, plane.Width))
        {
            Begin(writer, Form.Doubled, plane);
            int[] evens = [.. Enumerable.Range(0, plane.Width / 2).Select(i => 2 * i)];
            WriteSamples(writer, plane.Pick(evens, evens));
        }
        else
        {
            bool areSingles = TryNarrow(values, MemoryMarshal.Cast<int, float>(counts.Span));
            Begin(writer, areSingles ? Form.Singles : Form.Doubles, plane);
            writer.Raw(areSingles ? MemoryMarshal.AsBytes(counts.Span) : Plane.BytesOf(values));
        }
    }

    private static Plane ReadSamples(ref ByteReader reader, Form form)
    {
        var (sampleBytes, width, length) = (reader.Byte(), (int)reader.Unsigned(), (int)reader.Unsigned());
        if (form == Form.Doubled)
        {
            int[] halves = [.. Enumerable.Range(0, width).Select(i => i / 2)];
            return ReadSamples(ref reader, (Form)reader.Byte()).Pick(halves, halves);
        }

        var samples = Plane.Allocate(sampleBytes, length);
        switch (form)
        {
            case Form.Counts: ReadCounts(ref reader, samples); break;
            case Form.Singles: Widen(reader.Raw(length * sizeof(float)), (double[])samples); break;
            default: reader.Raw(length * sizeof(double)).CopyTo(Plane.BytesOf(samples)); break;
        }

        return new Plane(samples, width);
    }

    private static void Begin(ByteWriter writer, Form form, Plane plane)
    {
        writer.Raw([(byte)form, (byte)(plane.Bytes / plane.Length)]);
        writer.Unsigned((ulong)plane.Width);
        writer.Unsigned((ulong)plane.Length);
    }

    /// <summary>The power of two that the values are counted in, if they have few enough bits.</summary>
    private static int? TryCount(Plane plane, double[] values, Span<int> counts)
    {
        double magnitude = plane.Magnitude();
        int exponent = magnitude is > 1e-200 and < 1e200 ? Math.ILogB(magnitude) + 1 - BitOperations.Log2(Plane.IntMax) : 0;
        return Numbers.TryCount(values, Math.ScaleB(1, exponent), counts) ? exponent : null;
    }

    private static void WriteCounts(ByteWriter writer, Plane plane, Span<int> counts, int exponent)
    {
        var from = MemoryMarshal.Cast<int, Vector<int>>(counts);
        Vector<int> lows = from[0], highs = lows, bits = default;
        foreach (var next in from)
        {
            (lows, highs, bits) = (Vector.Min(lows, next), Vector.Max(highs, next), bits | next);
        }

        int least = lows[0], most = least, shift = 31;
        for (int lane = 0; lane < Vector<int>.Count; lane++)
        {
            (least, most) = (Math.Min(least, lows[lane]), Math.Max(most, highs[lane]));
            shift = Math.Min(shift, BitOperations.TrailingZeroCount(bits[lane]));
        }

        int size = ((uint)(most - least) >> shift) switch { <= byte.MaxValue => 1, <= ushort.MaxValue => 2, _ => 4 };

        // Beside the edge of the coverage a few means have fractions. Listed apart, they leave the rest a byte each.
        int coarser = Math.Max(shift, 32 - 8 - BitOperations.LeadingZeroCount((uint)(most - least)));
        bool lists = size > 1 && !plane.IsWhole && (most >> coarser) - (least >> coarser) <= byte.MaxValue;
        using var fractions = new ByteWriter();
        if (lists && TryListLowBits(counts, (1 << coarser) - 1, fractions))
        {
            (least, shift, size) = (least >> coarser << coarser, coarser, 1);
        }

        Begin(writer, Form.Counts, plane);
        writer.Signed(exponent);
        writer.Signed(least);
        writer.Raw([(byte)shift, (byte)size]);
        var to = MemoryMarshal.Cast<byte, Vector<int>>(writer.Room(size * counts.Length)[..(size * counts.Length)]);
        var start = new Vector<int>(least);
        for (int i = 0; i < to.Length; i++)
        {
            to[i] = size == 4 ? (from[i] - start) >>> shift
                : size == 2 ? Pair(from, 2 * i, start, shift).As<short, int>()
                : Vector.Narrow(Pair(from, 4 * i, start, shift), Pair(from, (4 * i) + 2, start, shift)).As<sbyte, int>();
        }

        writer.Length += size * counts.Length;
        writer.Block(fractions.Written);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector<short> Pair(Span<Vector<int>> from, int at, Vector<int> start, int shift) =>
            Vector.Narrow((from[at] - start) >>> shift, (from[at + 1] - start) >>> shift);
    }

    /// <summary>Writes the place and the low bits of each count that has any, unless they are too many to gain by it.</summary>
    private static bool TryListLowBits(ReadOnlySpan<int> counts, int mask, ByteWriter list)
    {
        const int Probes = 61;
        int found = 0;
        for (int i = 0; i < Probes; i++)
        {
            found += (counts[i * (counts.Length / Probes)] & mask) == 0 ? 0 : 1;
        }

        int end = found < Probes / 4 ? counts.Length : 0;
        for (int start = 0; start < end && list.Length < counts.Length / 2; start += Vector<int>.Count)
        {
            bool hasAny = (new Vector<int>(counts[start..]) & new Vector<int>(mask)) != Vector<int>.Zero;
            for (int at = start; hasAny && at < start + Vector<int>.Count; at++)
            {
                if ((counts[at] & mask) != 0)
                {
                    list.Raw(MemoryMarshal.AsBytes<int>([at, counts[at] & mask]));
                }
            }
        }

        list.Length = list.Length < counts.Length / 2 ? list.Length : 0;
        return list.Length > 0;
    }

    [SkipLocalsInit]
    private static void ReadCounts(ref ByteReader reader, Array samples)
    {
        double unit = Math.ScaleB(1, (int)reader.Signed());
        var (least, shift, size) = ((int)reader.Signed(), reader.Byte(), reader.Byte());
        Span<int> room = stackalloc int[Run];
        for (int start = 0; start < samples.Length; start += Run)
        {
            int length = Math.Min(Run, samples.Length - start);
            var counts = samples is int[] ints ? ints.AsSpan(start, length) : room[..length];
            Widen(reader.Raw(size * length), size, least, shift, counts);
            if (samples is short[] shorts)
            {
                Numbers.Convert<int, short>(counts, shorts.AsSpan(start));
            }
            else if (samples is double[] reals)
            {
                var run = reals.AsSpan(start, length);
                Numbers.Convert<int, double>(counts, run);
                Numbers.MultiplyAdd(run, [unit], [0], run);
            }
        }

        var fractions = MemoryMarshal.Cast<byte, int>(reader.Block());
        for (int i = 0; i < fractions.Length; i += 2)
        {
            ((double[])samples)[fractions[i]] += fractions[i + 1] * unit;
        }
    }

    private static void Widen(ReadOnlySpan<byte> packed, int size, int least, int shift, Span<int> counts)
    {
        var from = MemoryMarshal.Cast<byte, Vector<byte>>(packed);
        var to = MemoryMarshal.Cast<int, Vector<uint>>(counts);
        var start = new Vector<uint>((uint)least);
        for (int i = 0; i < from.Length; i++)
        {
            if (size == 1)
            {
                Store(Vector.WidenLower(from[i]), to, 4 * i, start, shift);
                Store(Vector.WidenUpper(from[i]), to, (4 * i) + 2, start, shift);
            }
            else if (size == 2)
            {
                Store(from[i].As<byte, ushort>(), to, 2 * i, start, shift);
            }
            else
            {
                to[i] = (from[i].As<byte, uint>() << shift) + start;
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void Store(Vector<ushort> pair, Span<Vector<uint>> to, int at, Vector<uint> start, int shift) =>
            (to[at], to[at + 1]) = ((Vector.WidenLower(pair) << shift) + start, (Vector.WidenUpper(pair) << shift) + start);
    }

    private static bool IsDoubled(double[] values, int width)
    {
        var bits = MemoryMarshal.Cast<double, long>(values.AsSpan());
        bool isDoubled = values.Length == width * width && values.Length / 4 % Vector<byte>.Count == 0;
        for (int row = 0; isDoubled && row < bits.Length; row += 2 * width)
        {
            isDoubled = bits.Slice(row, width).SequenceEqual(bits.Slice(row + width, width));
            for (int at = row; isDoubled && at < row + width; at += 2)
            {
                isDoubled = bits[at] == bits[at + 1];
            }
        }

        return isDoubled;
    }

    private static bool TryNarrow(ReadOnlySpan<double> values, Span<float> singles)
    {
        var from = MemoryMarshal.Cast<double, Vector<long>>(values);
        var to = MemoryMarshal.Cast<float, Vector<float>>(singles);
        for (int i = 0; i < to.Length; i++)
        {
            to[i] = Vector.Narrow(from[2 * i].As<long, double>(), from[(2 * i) + 1].As<long, double>());
            Vector.Widen(to[i], out var low, out var high);
            if (low.As<double, long>() != from[2 * i] || high.As<double, long>() != from[(2 * i) + 1])
            {
                return false;
            }
        }

        return true;
    }

    private static void Widen(ReadOnlySpan<byte> singles, Span<double> values)
    {
        var from = MemoryMarshal.Cast<byte, Vector<float>>(singles);
        var to = MemoryMarshal.Cast<double, Vector<double>>(values);
        for (int i = 0; i < from.Length; i++)
        {
            Vector.Widen(from[i], out to[2 * i], out to[(2 * i) + 1]);
        }
    }
}
