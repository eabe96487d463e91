using TileEngine.Mosaic.Layers;
using TileEngine.Storage;

namespace TileEngine.Mosaic.Record;

/// <summary>A number for each pixel of a tile, kept as runs that go on from row to row. 0 stands for nothing.</summary>
internal sealed class LabelTile
{
    public const int Side = PixelRect.TileSize, Pixels = Side * Side;

    private const byte Codec = 1;
    private readonly List<(int Label, int End)> runs;

    private LabelTile(List<(int Label, int End)> runs) => this.runs = runs;

    public static LabelTile Empty { get; } = Of(0);

    /// <summary>The label of all the pixels, if they have the same.</summary>
    public int? Uniform => runs is [var only] ? only.Label : null;

    public IEnumerable<int> Labels => runs.Select(run => run.Label);

    public static LabelTile Of(int label) => new([(label, Pixels)]);

    public static LabelTile Of(ReadOnlySpan<int> labels)
    {
        List<(int Label, int End)> runs = [];
        for (int start = 0; start < Pixels; start = runs[^1].End)
        {
            runs.Add((labels[start], SampleRows.EndOfRun(labels, start)));
        }

        return new LabelTile(runs);
    }

    public static LabelTile Read(ref ByteReader reader)
    {
        ByteReader.Require(reader.Byte() == Codec, "a page of labels has an unknown codec");
        List<(int Label, int End)> runs = [];
        for (int start = 0; start < Pixels; start = runs[^1].End)
        {
            runs.Add((reader.Count(int.MaxValue), start + 1 + reader.Count(Pixels - start - 1)));
        }

        return new LabelTile(runs);
    }

    public void Write(ByteWriter writer)
    {
        writer.Byte(Codec);
        int start = 0;
        foreach (var (label, end) in runs)
        {
            writer.Unsigned((ulong)label);
            writer.Unsigned((ulong)(end - start - 1));
            start = end;
        }
    }

    public LabelTile Map(Func<int, int> map)
    {
        List<(int Label, int End)> mapped = [];
        foreach (var (label, end) in runs)
        {
            int own = map(label);
            if (mapped is [.., var last] && last.Label == own)
            {
                mapped[^1] = (own, end);
            }
            else
            {
                mapped.Add((own, end));
            }
        }

        return new LabelTile(mapped);
    }

    public bool IsSameAs(LabelTile other) => runs.SequenceEqual(other.runs);

    public int At(int x, int y)
    {
        var (low, high, pixel) = (0, runs.Count - 1, (y * Side) + x);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = runs[middle].End > pixel ? (low, middle) : (middle + 1, high);
        }

        return runs[low].Label;
    }

    /// <summary>Each row's stretches of one label, but those of 0, as rectangles from the tile's corner.</summary>
    public IEnumerable<(int Label, PixelRect Area)> Stretches()
    {
        int start = 0;
        foreach (var (label, end) in runs)
        {
            while (label != 0 && start < end)
            {
                var (y, x) = Math.DivRem(start, Side);
                int rows = x == 0 ? Math.Max(1, (end - start) / Side) : 1, width = Math.Min(Side - x, end - start);
                yield return (label, new PixelRect(x, y, width, rows));
                start += width * rows;
            }

            start = end;
        }
    }
}
