using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

public sealed class ShapeTests : IDisposable
{
    private readonly TestStore test = new();

    public ShapeTests() => test.Store.Create("image", 900, 900, new ImageFormat(Bands: 1));

    public void Dispose() => test.Dispose();

    [Fact]
    public void A_polygon_covers_what_point_samples_say_it_does()
    {
        PixelPoint[] corners =
            [new(-40.2, 3.3), new(880.6, -20), new(700.1, 890.9), new(300, 560.5), new(300, 870), new(5.5, 600)];
        using var pixels = test.Paint(new Paint(Shape.Polygon(corners))).ReadRegion(0, new PixelRect(0, 0, 900, 900));

        var random = new Random(1);
        var edges = Enumerable.Range(0, 900 * 900).Where(i => pixels.Coverage[i] is > 0 and < 1).ToArray();
        Assert.InRange(edges.Length, 1500, 5000);
        foreach (int i in random.GetItems(edges, 200).Concat(Enumerable.Range(0, 300).Select(_ => random.Next(900 * 900))))
        {
            double sampled = new PixelRect(0, 0, 32, 32).Cells()
                .Count(cell => Contains(corners, (i % 900) + ((cell.X + 0.5) / 32), (i / 900) + ((cell.Y + 0.5) / 32)));
            Assert.Equal(sampled / 1024, pixels.Coverage[i], tolerance: 0.02);
        }
    }

    [Fact]
    public void A_hard_stroke_covers_the_area_of_its_capsule_and_a_soft_one_fades()
    {
        PixelPoint[] path = [new(400, 400), new(460, 480), new(400, 400)];
        using var hard = test.Paint(new Paint(Shape.Stroke(path, 380, softness: 0))).ReadRegion(0, new PixelRect(0, 0, 900, 900));
        Assert.Equal((Math.PI * 380 * 380) + (2 * 380 * 100), hard.Coverage.ToArray().Sum(value => (double)value), tolerance: 20);

        using var soft = test.Paint(new Paint(Shape.Stroke([new(400.5, 400.5)], 100)) { Op = CompositeOp.Erase })
            .ReadRegion(0, new PixelRect(400, 400, 102, 1));
        Assert.Equal((0, 0.5, 1), (soft.Coverage[49], Math.Round(soft.Coverage[75], 3), soft.Coverage[101]));
    }

    [Fact]
    public void A_rectangle_at_a_fractional_level_has_its_true_area()
    {
        var image = test.Paint(new Paint(Rect(3, 5, 100, 70)) { Level = 1.5 });
        using var pixels = image.ReadRegion(0, new PixelRect(0, 0, 400, 400));

        Assert.Equal(100 * 70 * 8, pixels.Coverage.ToArray().Sum(value => (double)value), tolerance: 0.1);
        Assert.Equal(5 - (3 * Math.Sqrt(2)), pixels.CoverageAt(8, 100), tolerance: 1e-5);
    }

    private static bool Contains(PixelPoint[] corners, double x, double y)
    {
        var edges = corners.Zip(corners.Skip(1).Append(corners[0]));
        return edges.Count(edge => PassesToTheRight(edge.First, edge.Second)) % 2 == 1;

        bool PassesToTheRight(PixelPoint from, PixelPoint to) =>
            from.Y > y != to.Y > y && x < from.X + ((y - from.Y) * (to.X - from.X) / (to.Y - from.Y));
    }
}
