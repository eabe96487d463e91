using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TileEngine.Mosaic.Stages;
using TileEngine.Wavelet.Blending;
using Field = TileEngine.Wavelet.Blending.Field;

namespace TileEngine.Mosaic.Corrections;

/// <summary>
/// The fine part of one block's correction, bands interleaved. It dies away from the seams, so each row keeps only a stretch. The
/// bytes are a unit, every row's stretch, and their samples.
/// </summary>
internal sealed class BlockDetail : IDisposable
{
    /// <summary>A stretch is whole groups of samples, each a whole number of the widest vectors.</summary>
    private const int Group = 32;

    private const float UnitsInLargest = 32000;

    /// <summary>What is left out: a sixtieth of a grey level, or the rounding noise of the transforms.</summary>
    private const float FaintUnits = 2, FaintShare = 1e-6f;

    private readonly CorrectionLayout layout;
    private readonly Scratch<byte> bytes;

    private BlockDetail(CorrectionLayout layout, Scratch<byte> bytes) => (this.layout, this.bytes) = (layout, bytes);

    public static int BytesMax(CorrectionLayout layout) =>
        SamplesOffset(layout) + (layout.Side * layout.Side * layout.Bands * SampleBytes(layout));

    /// <summary>Null if it is zero.</summary>
    public static BlockDetail? Read(CorrectionLayout layout, IStageResults results, StageKey key)
    {
        int length = results.Length(key) - layout.DetailOffset;
        if (length <= 0)
        {
            return null;
        }

        var bytes = new Scratch<byte>(length);
        results.Read(key, layout.DetailOffset, bytes.Span);
        return new BlockDetail(layout, bytes);
    }

    /// <summary>Returns how many bytes it takes.</summary>
    public static int Write(CorrectionLayout layout, Field detail, Span<byte> result)
    {
        float largest = RowMath.LargestMagnitude(detail.Values);
        float unit = layout.IsCompact ? Math.Max(largest, 1) / UnitsInLargest : 1;
        float faint = layout.IsCompact ? FaintUnits * unit : FaintShare * largest;
        MemoryMarshal.Write(result, in unit);
        var stretches = MemoryMarshal.Cast<byte, Stretch>(result[sizeof(float)..SamplesOffset(layout)]);
        int used = SamplesOffset(layout);
        for (int y = 0; y < layout.Side; y++)
        {
            var row = detail.Row(y);
            var (first, end) = (0, row.Length);
            while (first < end && IsFaint(row.Slice(first, Group), faint))
            {
                first += Group;
            }

            while (first < end && IsFaint(row.Slice(end - Group, Group), faint))
            {
                end -= Group;
            }

            stretches[y] = new Stretch(used, first, end);
            var target = result.Slice(used, (end - first) * SampleBytes(layout));
            used += target.Length;
            if (layout.IsCompact)
            {
                Narrow(RowMath.Vectors(row[first..end]), 1 / unit, MemoryMarshal.Cast<byte, Vector<short>>(target));
            }
            else
            {
                MemoryMarshal.AsBytes(row[first..end]).CopyTo(target);
            }
        }

        return used;
    }

    /// <summary>Adds one row of one of the block's tiles. Both are counted in pixels from the block's corner.</summary>
    public void AddRow(int left, int y, Span<float> target)
    {
        var stretch = MemoryMarshal.Cast<byte, Stretch>(bytes.Span[sizeof(float)..])[y];
        int start = left * layout.Bands, first = Math.Max(start, stretch.First);
        int end = Math.Min(start + (PixelRect.TileSize * layout.Bands), stretch.End);
        if (first >= end)
        {
            return;
        }

        int size = SampleBytes(layout);
        var stored = bytes.Span.Slice(stretch.Offset + ((first - stretch.First) * size), (end - first) * size);
        target = target[(first - start)..(end - start)];
        if (!layout.IsCompact)
        {
            RowMath.Add(MemoryMarshal.Cast<byte, float>(stored), 1, target);
            return;
        }

        float unit = MemoryMarshal.Read<float>(bytes.Span);
        var source = MemoryMarshal.Cast<byte, Vector<short>>(stored);
        var sums = RowMath.Vectors(target);
        for (int i = 0; i < source.Length; i++)
        {
            Vector.Widen(source[i], out var low, out var high);
            sums[2 * i] += Vector.ConvertToSingle(low) * unit;
            sums[(2 * i) + 1] += Vector.ConvertToSingle(high) * unit;
        }
    }

    public void Dispose() => bytes.Dispose();

    private static int SampleBytes(CorrectionLayout layout) => layout.IsCompact ? sizeof(short) : sizeof(float);

    private static int SamplesOffset(CorrectionLayout layout) => sizeof(float) + (layout.Side * Unsafe.SizeOf<Stretch>());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsFaint(ReadOnlySpan<float> group, float faint)
    {
        var lanes = Vector<int>.AllBitsSet;
        foreach (var vector in RowMath.Vectors(group))
        {
            lanes &= Vector.LessThanOrEqual(Vector.Abs(vector), new Vector<float>(faint));
        }

        return lanes == Vector<int>.AllBitsSet;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Narrow(ReadOnlySpan<Vector<float>> source, float scale, Span<Vector<short>> target)
    {
        for (int i = 0; i < target.Length; i++)
        {
            target[i] = Vector.Narrow(
                Quick.ToInt32(Vector.Round(source[2 * i] * scale)),
                Quick.ToInt32(Vector.Round(source[(2 * i) + 1] * scale)));
        }
    }

    /// <summary>The samples from one index of a row up to another, and where their bytes lie.</summary>
    private readonly record struct Stretch(int Offset, int First, int End);
}
