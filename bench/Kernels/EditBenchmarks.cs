using BenchmarkDotNet.Attributes;
using TileEngine.Canvas;

namespace TileEngine.Bench;

/// <summary>Edits over a whole image in a running process, each committed and flushed as a version.</summary>
public class EditBenchmarks
{
    private static readonly Dictionary<long, BenchStore> Stores = [];
    private ImageStore store = null!;

    static EditBenchmarks() =>
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Stores.Values.ToList().ForEach(made => made.Dispose());

    [Params(16384, 65536)]
    public long Side { get; set; }

    /// <summary>The larger image takes gigabytes, so it is made once.</summary>
    [GlobalSetup]
    public void Setup()
    {
        store = (Stores.TryGetValue(Side, out var made) ? made : Stores[Side] = new BenchStore(Side)).Store;
        store.Revert("photo", 1);
    }

    [Benchmark]
    public void Over() => Paint(CompositeOp.Over);

    [Benchmark]
    public void Under() => Paint(CompositeOp.Under);

    [Benchmark]
    public void In() => Paint(CompositeOp.In);

    [Benchmark]
    public void Erase() => Paint(CompositeOp.Erase);

    [Benchmark]
    public void Adjust() =>
        store.Edit("photo", "adjust", editor => editor.Adjust(new Adjustment { Gain = [0.999], Offset = [0.1] }));

    /// <summary>The hard case: every pixel differs, on the level where the image is 256 pixels wide.</summary>
    [Benchmark]
    public void SoftStroke() => Paint(Shape.Stroke([new(128, 128)], 182, softness: 1), Math.Log2(Side / 256), CompositeOp.Over);

    /// <summary>Lightens a third of the image, on that same level. Earlier runs leave its tile a full list of coats.</summary>
    [Benchmark]
    public void Dodge()
    {
        var stroke = Shape.Stroke([new(90, 100), new(170, 150)], 60);
        var dodge = new Adjustment { Gain = [1.001], Shape = stroke, Level = Math.Log2(Side / 256), Soft = true };
        store.Edit("photo", "dodge", editor => editor.Adjust(dodge));
    }

    private void Paint(CompositeOp op) => Paint(Shape.Rectangle(new PixelRect(0, 0, Side / 64, Side / 64)), level: 6, op);

    private void Paint(Shape shape, double level, CompositeOp op)
    {
        var wash = new Paint(shape) { Level = level, Op = op, Color = [200, 120, 40], Opacity = 0.01 };
        store.Edit("photo", "paint", editor => editor.Paint(wash));
    }
}
