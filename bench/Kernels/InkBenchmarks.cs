using BenchmarkDotNet.Attributes;
using TileEngine.Canvas;

namespace TileEngine.Bench;

/// <summary>
/// Reading one tile as 8-bit RGB, when its parent is cached and it is not: a photograph's, and rock 20 levels below its stroke.
/// </summary>
public class InkBenchmarks
{
    private BenchStore bench = null!;
    private ImageSnapshot photo = null!, inked = null!;
    private int next;

    [GlobalSetup]
    public void Setup()
    {
        bench = new BenchStore(2048);
        photo = bench.Store.Get("photo");
        inked = bench.Store.Edit("photo", "ink", editor =>
            editor.Paint(
                new Paint(Shape.Rectangle(new PixelRect(0, 0, 256, 256))) { Textures = [new("rock")], Color = [240, 220, 190] }));
    }

    [GlobalCleanup]
    public void Cleanup() => bench.Dispose();

    [Benchmark(Baseline = true)]
    public void PlainTile() => photo.ReadTile(0, next++ & 3, 2).Dispose();

    [Benchmark]
    public void InkedTile() => inked.ReadTile(-20, 400_000 + (next++ & 3), 500_000).Dispose();
}
