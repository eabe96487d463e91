using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TileEngine.Canvas.Planes;
using TileEngine.Storage;
using static TileEngine.Canvas.Pages.Lossy.CodeContexts;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>What a lossy page holds for up to three bands that are coded together, and their coverage.</summary>
internal sealed class BandGroup(int bands) : IDisposable
{
    /// <summary>The kinds of a 2 × 2 block. From <see cref="Coded"/> on, it is opaque and has the codes of some grain.</summary>
    public const byte Empty = 0, Exact = 1, Coded = 2;

    public const int GrainsMax = 64;

    /// <summary>Of the four phases of a row of blocks.</summary>
    public const int RowLength = 4 * Side;

    private readonly Scratch<int> codes = new(Math.Max(1, 3 * bands) * Square);
    private readonly Scratch<byte> kinds = new(Square);

    public int Bands => bands;

    /// <summary>For each component a square across, down and diagonal.</summary>
    public Span<int> Codes => codes.Span[..(3 * bands * Square)];

    public Span<byte> Kinds => kinds.Span;

    public List<Grain> Grains { get; } = [];

    public ExactBlocks ExactBlocks { get; private set; } = null!;

    /// <summary>Whether every pixel is its parent.</summary>
    public bool IsFlat => ExactBlocks.Blocks.Length == 0 && !Codes.ContainsAnyExcept(0);

    public void Write(ByteWriter page)
    {
        using var bits = new BitChannel.Writer();
        using var streams = new ByteWriter(Square);
        bits.Unsigned(Grains.Count);
        Grains.ForEach(grain => Grain.Exchange(bits, bands, grain));
        BlockKinds.Write(bits, Kinds);
        ExactBlocks.Exchange(bits);
        CodeWriter.Write(streams, bits, Codes);
        bits.CopyTo(page);
        page.Block(streams.Written);
    }

    /// <param name="page">Is left after the group.</param>
    /// <param name="coverages">How many the group has.</param>
    /// <param name="wantsCodes">False if only the coverage is needed.</param>
    public void Read(ref ByteReader page, int coverages, bool wantsCodes)
    {
        var bits = new BitChannel.Reader(page.Block().ToArray());
        var streams = new ByteReader(page.Block());
        for (int count = bits.Count(0, GrainsMax); count > 0; count--)
        {
            Grains.Add(Grain.Exchange(bits, bands, null));
        }

        BlockKinds.Read(bits, Kinds, Coded + Grains.Count - 1);
        ListExactBlocks(coverages).Exchange(bits);
        if (wantsCodes)
        {
            CodeReader.Read(ref streams, bits, Codes);
        }
    }

    /// <summary>Makes room for the blocks whose kind is <see cref="Exact"/>.</summary>
    public ExactBlocks ListExactBlocks(int coverages)
    {
        int[] blocks = new int[Kinds.Count(Exact)];
        for (int place = 0, block = -1; place < blocks.Length; place++)
        {
            blocks[place] = block += 1 + Kinds[(block + 1)..].IndexOf(Exact);
        }

        return ExactBlocks = new ExactBlocks(blocks, bands, coverages);
    }

    /// <summary>As <see cref="FindOffsets"/>, from the codes and steps alone.</summary>
    public void FindPlainOffsets(int y, Span<double> offsets)
    {
        var row = Kinds.Slice(y * Side, Side);
        Span<int> steps = stackalloc int[3 * Side];
        for (int x = 0, length; x < Side; x += length)
        {
            length = RunLength(row, x);
            for (int component = 0; component < bands; component++)
            {
                steps.Slice((component * Side) + x, length).Fill(row[x] < Coded ? 0 : Grains[row[x] - Coded].Steps[component]);
            }
        }

        for (int band = 0; band < bands; band++)
        {
            Dequantise(y, band, steps, offsets.Slice(band * RowLength, RowLength));
        }
    }

    /// <summary>For each band, the four phases of the offsets of a row of blocks from their parents.</summary>
    public void FindOffsets(int y, Span<double> offsets)
    {
        FindPlainOffsets(y, offsets);
        var row = Kinds.Slice(y * Side, Side);
        for (int x = 0, length; x < Side; x += length)
        {
            length = RunLength(row, x);
            if (row[x] == Exact)
            {
                SpellOut((y * Side) + x, length, offsets[x..]);
            }
            else if (row[x] >= Coded && Grains[row[x] - Coded] is { IsPlain: false } grain)
            {
                Amplify(grain, length, offsets[x..]);
            }
        }
    }

    /// <summary>The four phases of the offsets of one of the coverages.</summary>
    public Plane FindCoverageOffsets(int index)
    {
        double[] shares = ExactBlocks.Coverages[index], offsets = new double[shares.Length == 0 ? 0 : 4 * Square];
        for (int entry = 0; entry < shares.Length; entry++)
        {
            double parent = ExactBlocks.ParentCoverage(shares, entry / 4);
            offsets[(entry % 4 * Square) + ExactBlocks.Blocks[entry / 4]] = shares[entry] - parent;
        }

        return offsets.ContainsAnyExcept(0) ? new Plane(offsets, Side) : Plane.Zero;
    }

    public void Dispose()
    {
        codes.Dispose();
        kinds.Dispose();
    }

    private static int RunLength(ReadOnlySpan<byte> row, int x) =>
        row[x..].IndexOfAnyExcept(row[x]) is >= 0 and var length ? length : row.Length - x;

    private void Dequantise(int y, int band, ReadOnlySpan<int> allSteps, Span<double> offsets)
    {
        int count = Side / Vector<int>.Count, square = Square / Vector<int>.Count;
        var from = MemoryMarshal.Cast<int, Vector<int>>(Codes[(y * Side)..]);
        var steps = MemoryMarshal.Cast<int, Vector<int>>(allSteps);
        var to = MemoryMarshal.Cast<double, Vector<double>>(offsets);
        Span<Vector<int>> details = stackalloc Vector<int>[3];
        for (int i = 0; i < count; i++)
        {
            for (int direction = 0, at = i; direction < 3; direction++, at += square)
            {
                var first = from[at] * steps[i];
                details[direction] = bands == 1 ? first : Grain.ToBand(
                    band, first, from[at + (3 * square)] * steps[count + i], from[at + (6 * square)] * steps[(2 * count) + i]);
            }

            Vector<int> upper = details[0] + details[2], lower = details[0] - details[2], down = details[1];
            Store(down + upper, to[(2 * i)..]);
            Store(down - upper, to[(2 * (count + i))..]);
            Store(lower - down, to[(2 * ((2 * count) + i))..]);
            Store(-lower - down, to[(2 * ((3 * count) + i))..]);
        }
    }

    /// <summary>A writer's offsets have under 24 bits, so singles hold them exactly.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(Vector<int> units, Span<Vector<double>> target) =>
        Vector.Widen(Vector.ConvertToSingle(units) * (float)Grain.Unit, out target[0], out target[1]);

    private void SpellOut(int firstBlock, int count, Span<double> offsets)
    {
        int firstPlace = Array.BinarySearch(ExactBlocks.Blocks, firstBlock);
        for (int band = 0; band < bands; band++)
        {
            for (int i = 0; i < count; i++)
            {
                double parent = ExactBlocks.Parent(band, firstPlace + i);
                for (int phase = 0; phase < 4; phase++)
                {
                    double value = ExactBlocks.Value(band, (4 * (firstPlace + i)) + phase);
                    offsets[(band * RowLength) + (phase * Side) + i] = value - parent;
                }
            }
        }
    }

    private void Amplify(Grain grain, int count, Span<double> offsets)
    {
        for (int row = 0; row < 4 * bands; row++)
        {
            foreach (ref double offset in offsets.Slice(row * Side, count))
            {
                offset *= grain.Gains[row / 4] * Grain.GainUnit;
            }
        }
    }
}
