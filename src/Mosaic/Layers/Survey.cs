using System.Runtime.InteropServices;
using TileEngine.Mosaic.Stages;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Layers;

/// <summary>The stage that reads layers once and keeps their thumbnails. A task is one row of one layer's tiles.</summary>
internal sealed class Survey
{
    /// <summary>A thumbnail of the largest scene holds at most about this many numbers.</summary>
    private const int ValuesMax = 640_000;
    private readonly IReadOnlyList<Layer> layers;
    private readonly int bands;
    private readonly IStageResults results;
    private readonly int[] firstTasks;
    private readonly Dictionary<Layer, int> positions = new(ReferenceEqualityComparer.Instance);

    public Survey(string name, IReadOnlyList<Layer> layers, int bands, IStageResults results)
    {
        layers = [.. layers.OrderBy(layer => layer.Scene.Area.Coarser(-layer.Scene.Level).Y)];
        (this.layers, this.bands, this.results) = (layers, bands, results);
        firstTasks = new int[layers.Count];
        int count = 0;
        for (int i = 0; i < layers.Count; i++)
        {
            (positions[layers[i]], firstTasks[i]) = (i, count);
            count = checked(count + (int)layers[i].Scene.Area.Tiles().Height);
        }

        Stage = new TaskStage(name, "surveying scenes", count, (2L << 20) + (bands * (512L << 10)));
    }

    public TaskStage Stage { get; }

    /// <summary>The smallest cells in which a scene of that many pixels fits a thumbnail.</summary>
    public static int CellBitsFor(double pixels, int bands)
    {
        int bits = 0;
        while (bits < 8 && Math.ScaleB(pixels, -2 * bits) * Math.Max(4, bands + 1) > ValuesMax)
        {
            bits++;
        }

        return bits;
    }

    public void RunTask(int index)
    {
        int found = Array.BinarySearch(firstTasks, index), position = found >= 0 ? found : ~found - 1;
        var layer = layers[position];
        var range = new SampleRange(bands);
        var thumbnail = Thumbnail.Measure(layer.Scene, Strip(layer, index - firstTasks[position]), layer.CellBits, bands, range);
        results.SaveArray<float>(new StageKey(Stage.Name, index), [.. thumbnail.Values, .. range.Lows, .. range.Highs]);
    }

    public SampleRange RangeOf(Layer layer)
    {
        var range = new SampleRange(bands);
        Span<float> extremes = new float[2 * bands];
        for (int task = 0; task < layer.Scene.Area.Tiles().Height; task++)
        {
            var key = new StageKey(Stage.Name, firstTasks[positions[layer]] + task);
            results.Read(key, results.Length(key) - (extremes.Length * sizeof(float)), MemoryMarshal.AsBytes(extremes));
            range.Include(extremes[..bands], extremes[bands..]);
        }

        return range;
    }

    /// <summary>Any cells; those outside the layer are empty.</summary>
    public Thumbnail Load(Layer layer, PixelRect cells)
    {
        var thumbnail = new Thumbnail(cells, bands);
        var wanted = cells.Intersect(layer.Cells);
        var tileRows = wanted.Coarser(8 - layer.CellBits);
        int rowValues = (int)layer.Cells.Width * thumbnail.Stride;
        for (long tileRow = tileRows.Y; tileRow < tileRows.Bottom; tileRow++)
        {
            int task = (int)(tileRow - layer.Scene.Area.Tiles().Y);
            var strip = Strip(layer, task);
            var part = strip.Intersect(wanted);
            using var rows = new Field(rowValues, (int)part.Height);
            var key = new StageKey(Stage.Name, firstTasks[positions[layer]] + task);
            results.Read(key, (int)(part.Y - strip.Y) * rowValues * sizeof(float), MemoryMarshal.AsBytes(rows.Values));
            for (int y = 0; y < part.Height; y++)
            {
                long start = (((part.Y + y - cells.Y) * cells.Width) + part.X - cells.X) * thumbnail.Stride;
                rows.Row(y).Slice((int)(part.X - strip.X) * thumbnail.Stride, (int)part.Width * thumbnail.Stride)
                    .CopyTo(thumbnail.Values.AsSpan((int)start));
            }
        }

        return thumbnail;
    }

    /// <summary>The layer in cells that are pixels of the given level, which is not finer than its own.</summary>
    public Thumbnail View(Layer layer, int level, PixelRect cells)
    {
        int bits = level - layer.Scene.Level, extra = bits - layer.CellBits;
        return extra < 0 ? Thumbnail.Measure(layer.Scene, cells, bits, bands)
            : extra == 0 ? Load(layer, cells)
            : Load(layer, cells.Coarser(-extra).Intersect(layer.Cells)).Reduce(cells, extra);
    }

    private static PixelRect Strip(Layer layer, int task)
    {
        var tiles = layer.Scene.Area.Tiles();
        return (tiles with { Y = tiles.Y + task, Height = 1 }).Coarser(layer.CellBits - 8).Intersect(layer.Cells);
    }
}
