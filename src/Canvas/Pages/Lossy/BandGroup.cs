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

    /// <summary>For each component, those of the row of blocks that was last asked for.</summary>
    private readonly int[] steps = new int[bands * Side];

    private int stepsY = -1;
    private bool? arePlain;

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

    /// <summary>Whether a row of blocks follows from its codes and steps alone.</summary>
    public bool IsPlain(int y) => (arePlain ??= Grains.TrueForAll(grain => grain.IsPlain)) && !RowOfKinds(y).Contains(Exact);

    /// <summary>For each band, a row of details across, down and diagonally, in <see cref="Grain.Unit"/>s.</summary>
    public void FindDetails(int y, Span<int> details)
    {
        var row = RowOfKinds(y);
        for (int x = 0, length, end = stepsY >= 0 && row.SequenceEqual(RowOfKinds(stepsY)) ? 0 : Side; x < end; x += length)
        {
            length = RunLength(row, x);
            for (int component = 0; component < bands; component++)
            {
                steps.AsSpan((component * Side) + x, length).Fill(row[x] < Coded ? 0 : Grains[row[x] - Coded].Steps[component]);
            }
        }

        stepsY = y;
        GroupSynthesis.ToDetails(Codes[(y * Side)..], steps, details[..(3 * bands * Side)]);
    }

    /// <summary>As <see cref="FindOffsets"/>, from the codes and steps alone.</summary>
    public void FindPlainOffsets(int y, Span<double> offsets)
    {
        Span<int> details = stackalloc int[3 * bands * Side];
        FindDetails(y, details);
        for (int band = 0; band < bands; band++)
        {
            GroupSynthesis.ToOffsets(details[(3 * band * Side)..], offsets[(band * RowLength)..]);
        }
    }

    /// <summary>For each band, the four phases of the offsets of a row of blocks from their parents.</summary>
    public void FindOffsets(int y, Span<double> offsets)
    {
        FindPlainOffsets(y, offsets);
        var row = RowOfKinds(y);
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

    private Span<byte> RowOfKinds(int y) => Kinds.Slice(y * Side, Side);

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
