namespace TileEngine.Engine.Tests;

/// <summary>Long random sequences of every operation, at mixed levels, against <see cref="FlatModel"/>.</summary>
public sealed class CompositingModelTests : IDisposable
{
    private const int Finest = -1;
    private static readonly int Steps = LongTests.AreEnabled ? 45 : 24;
    private static readonly PixelRect Room = new(-160, -96, 512, 416);
    private readonly TestStore test = new();
    private readonly FlatModel model = new(Finest, Room);

    public void Dispose() => test.Dispose();

    public static TheoryData<int> Seeds => [1, 2, 3, 4];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Random_edits_match_the_model(int seed)
    {
        LongTests.SkipIf(seed > 1);
        var random = new Random(seed);
        var kept = new List<(long Version, byte[] Bytes)>();
        using var first = TestPictures.Photo(171 + seed, 133, seed);
        model.Ingest(first, 0, 0, 0, CompositeOp.Over);
        var image = test.Ingest(first);
        for (int step = 1; step <= Steps; step++)
        {
            image = test.Store.Edit("image", "random", editor =>
            {
                for (int count = random.Next(1, 3); count > 0; count--)
                {
                    RandomEdit(random, editor);
                }
            });
            long bytes = test.BytesOnDisk;
            foreach (int level in step == Steps ? Enumerable.Range(Finest, 12) : step % 3 == 0 ? [random.Next(Finest, 9)] : [])
            {
                using var pixels = image.ReadRegion(level, image.BoundsAt(level));
                double error = model.Compare(level, pixels).Premultiplied;
                Assert.True(error <= (level == Finest ? 1.5 : 2.5), $"seed {seed}, step {step}, level {level}: off by {error}");
            }

            Assert.Equal(bytes, test.BytesOnDisk);
            if (step % 10 == 0)
            {
                kept.Add((image.Version, Bytes(image)));
            }
        }

        using var reopened = ImageStore.Open(test.Path);
        Assert.All(kept, old => Assert.True(old.Bytes.AsSpan().SequenceEqual(Bytes(reopened.Get("image", old.Version)))));
    }

    private static byte[] Bytes(ImageSnapshot image)
    {
        using var pixels = image.ReadReal(0);
        return pixels.Bytes.ToArray();
    }

    private static PixelRect RandomRect(Random random, PixelRect within)
    {
        long x = random.NextInt64(within.X, within.Right), y = random.NextInt64(within.Y, within.Bottom);
        return random.Next(5) == 0
            ? within
            : PixelRect.FromEdges(x, y, random.NextInt64(x, within.Right) + 1, random.NextInt64(y, within.Bottom) + 1);
    }

    private void RandomEdit(Random random, ImageEditor editor)
    {
        int level = random.Next(Finest, 10), kind = random.Next(10);
        var op = (CompositeOp)random.Next(4);
        var rect = RandomRect(random, model.Bounds.Coarser(level));
        double[] colour = [random.Next(256), random.Next(256), random.Next(256)];
        double opacity = random.Next(4) == 0 ? 1 : random.NextDouble() * 0.7;
        if (kind < 2)
        {
            level = random.Next(Finest, 5);
            rect = RandomRect(random, Room.Coarser(level));
            using var scene = TestPictures.Photo((int)rect.Width, (int)rect.Height, random.Next())
                .WithCoverage((x, y) => (x + y) % 41 < 6 ? 0 : kind == 0 ? 1 : (x * y % 256) / 255.0);
            model.Ingest(scene, rect.X, rect.Y, level, op);
            editor.Include(rect.Coarser(-level));
            editor.Composite(new RasterSource(scene, rect.X, rect.Y, level), op);
        }
        else if (kind < 4)
        {
            double[] gain = [.. colour.Select(_ => 0.7 + (random.NextDouble() * 0.5))];
            double[] offset = [.. colour.Select(_ => random.Next(-15, 25) * 1.0)];
            editor.Adjust(new Adjustment { Gain = gain, Offset = offset, Shape = Shape.Rectangle(rect), Level = level });
            model.Change(level, rect, (_, _, pixel) =>
            {
                for (int band = 0; band < 3; band++)
                {
                    pixel[band] = (pixel[band] * gain[band]) + (offset[band] * pixel[3]);
                }
            });
        }
        else
        {
            // The masks have tests of their own; here they only supply soft coverage.
            PixelPoint[] corners = [new(rect.X, rect.Y), new(rect.Right, rect.Y + 0.4), new(rect.X + 0.7, rect.Bottom)];
            var shape = kind < 8 ? Shape.Rectangle(rect) : kind == 8
                ? Shape.Polygon(corners)
                : Shape.Stroke(corners, 0.6 + (rect.Width / 4.0));
            var window = model.Bounds.Coarser(level);
            var mask = shape.ToMask(FractionalLevel.Of(level)).Render(window);
            editor.Paint(new Paint(shape) { Level = level, Op = op, Color = colour, Opacity = opacity });
            model.Change(level, window, (x, y, pixel) =>
                FlatModel.Composite(op, pixel, colour, opacity * mask[(int)(((y - window.Y) * window.Width) + x - window.X)]));
        }
    }
}
