using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

public sealed class CategoricalTests : IDisposable
{
    private static readonly PixelRect Room = new(-64, 0, 224, 64);
    private readonly TestStore test = new();

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData(SampleType.UInt8, 1)]
    [InlineData(SampleType.Int16, 2)]
    [InlineData(SampleType.UInt32, 3)]
    public void Edits_match_the_model_and_no_level_holds_an_invented_code(SampleType type, int seed)
    {
        var random = new Random(seed);
        double[] codes = [0, 10, 77, 200, type.MaxValue()];
        var model = new FlatModel(0, Room, bands: 1) { Bounds = new PixelRect(0, 0, 1, 1) };
        Create(type);
        for (int step = 0; step < (LongTests.AreEnabled ? 60 : 10); step++)
        {
            var (level, op) = step == 0 ? (0, CompositeOp.Over) : (random.Next(4), (CompositeOp)random.Next(4));
            var rect = step == 0 ? new PixelRect(-61, 3, 210, 57) : new(random.Next(-60, 50), random.Next(3, 20), 90, 33);
            var image = step % 4 == 0 ? Ingest(rect.Coarser(level), level, op) : Paint(rect.Coarser(level), level, op);

            using var finest = image.ReadReal(0);
            Assert.True(model.CompareBand(0, finest, 0) == 0, $"step {step}: {op} at level {level}");
            foreach (double shown in (double[])[random.Next(1, 12), random.NextDouble() * 4, -0.7])
            {
                var settings = new ReadSettings { Smooth = true, Type = SampleType.Float64 };
                using var pixels = image.ReadRegion(shown, image.BoundsAt(shown), settings);
                Assert.Empty(pixels.Band().Select(code => Math.Round(code, 3)).Distinct().Except(codes));
            }
        }

        ImageSnapshot Ingest(PixelRect rect, int level, CompositeOp op)
        {
            using var scene = new Raster((int)rect.Width, (int)rect.Height, 1, type);
            scene.Write(0, 1, [.. rect.Cells().Select(_ => codes[random.Next(codes.Length)])]);
            model.Ingest(scene.WithCoverage((x, y) => (x + y) % 23 < 5 ? 0 : 1), rect.X, rect.Y, level, op);
            return test.Ingest(scene, rect.X, rect.Y, level, op);
        }

        ImageSnapshot Paint(PixelRect rect, int level, CompositeOp op)
        {
            double code = codes[random.Next(codes.Length)];
            model.Change(level, rect, (_, _, pixel) => FlatModel.Composite(op, pixel, [code], 1));
            return test.Paint(new Paint(Shape.Rectangle(rect)) { Level = level, Op = op, Color = [code] });
        }
    }

    [Fact]
    public void An_overview_shows_the_commonest_code()
    {
        using var scene = new Raster(4, 2, 1, SampleType.UInt8);
        ((byte[])[10, 80, 50, 10, 80, 50, 50, 50]).CopyTo(scene.Bytes);
        Create(SampleType.UInt8);

        using var overview = test.Ingest(scene).ReadRegion(1, new PixelRect(0, 0, 2, 1));
        Assert.Equal([80, 50], overview.Bytes.ToArray());
    }

    [Fact]
    public void Shapes_get_hard_edges_and_edits_that_would_mix_codes_are_refused()
    {
        Create(SampleType.UInt8);
        test.Store.Edit("image", "grow", editor => editor.Include(new PixelRect(0, 0, 64, 64)));
        var all = new Paint(Rect(0, 0, 64, 64)) { Color = [10] };
        test.Paint(all);
        var image = test.Paint(new Paint(Shape.Stroke([new(9, 9), new(50, 30)], 7, softness: 1)) { Color = [80] });

        using var pixels = image.ReadReal(0);
        Assert.Equal([10, 80], pixels.Band().Distinct().Order());
        Action<ImageEditor>[] mixing =
        [
            editor => editor.Paint(all with { Opacity = 0.5 }),
            editor => editor.Paint(all with { Color = [1.5] }),
            editor => editor.Paint(all with { Smooth = true }),
            editor => editor.Paint(all with { Textures = [new("rock")] }),
            editor => editor.Adjust(new Adjustment { Gain = [2] }),
            editor => editor.Composite(new RasterSource(pixels), opacity: 0.5),
            editor => editor.CompositeRegion(ImageRegion.Whole(image), 0, 0, level: 0.5),
        ];
        foreach (var edit in mixing)
        {
            Assert.Contains("classes", Assert.Throws<TileEngineException>(() => test.Store.Edit("image", "mix", edit)).Message);
        }
    }

    private void Create(SampleType type) => test.Store.Create("image", 1, 1, new ImageFormat(1, type) { IsCategorical = true });
}
