using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

/// <summary>Painting with stored images.</summary>
public sealed class BrushTests : IDisposable
{
    private readonly TestStore test = new();

    public static TheoryData<Basis> Bases => [Basis.Haar, Basis.Quadratic];

    public void Dispose() => test.Dispose();

    [Theory]
    [MemberData(nameof(Bases))]
    public void A_wrapping_brush_repeats_its_picture_as_it_is(Basis basis)
    {
        using var sample = TestPictures.Photo(48, 40, seed: 1, bands: 1, SampleType.Float32);
        using var painted = PaintWith(sample, basis, BrushTiling.Wrap).ReadReal(0);

        Assert.All(new PixelRect(0, 0, 256, 256).Cells().Where(cell => (cell.X + cell.Y) % 7 == 0), cell => Assert.Equal(
            sample.SampleAt((int)cell.X % 48, (int)cell.Y % 40, 0), painted.SampleAt((int)cell.X, (int)cell.Y, 0), 1e-3));
    }

    [Theory]
    [MemberData(nameof(Bases))]
    public void A_synthesis_is_like_its_sample_never_repeats_and_has_new_detail_far_below_it(Basis basis)
    {
        var random = new Random(1);
        using var sample = new Raster(64, 64, 1, SampleType.Float32);
        sample.Write(0, 1, [.. Enumerable.Range(0, 64 * 64).Select(i => 5 + Math.Sin(i % 64 * 0.7) + random.NextDouble())]);
        var image = PaintWith(sample, basis, BrushTiling.Synthesis);

        using var painted = image.ReadReal(0);
        Assert.Equal(sample.Band().Average(), painted.Band().Average(), tolerance: 0.05);
        Assert.InRange(painted.Band().Deviation() / sample.Band().Deviation(), 0.9, 1.1);
        Assert.InRange(Steps(painted.Band(), 1) / Steps(painted.Band(), 256), 1.3, 1.8);
        Assert.All((int[])[16, 32, 64, 128], period => Assert.True(Steps(painted.Band(), period) > 0.5, $"period {period}"));

        var far = new PixelRect(1000, 1200, 40, 40).Offset(100L << 10, 77L << 10);
        using Raster above = image.ReadReal(-10, far), below = image.ReadReal(-11, far.Coarser(-1));
        using var restarted = ImageStore.Open(test.Path);
        using var part = restarted.Get("image").ReadReal(-11, new PixelRect((2 * far.X) + 7, (2 * far.Y) + 9, 1, 1));
        Assert.Equal(below.SampleAt(7, 9, 0), part.SampleAt(0, 0, 0));
        Assert.Equal(above.Band().Average(), below.Band().Average(), tolerance: 1e-6);
        Assert.InRange(Steps(below.Band(), 1) / Steps(above.Band(), 1), 0.5, 0.9);

        static double Steps(double[] values, int apart) => values.Skip(apart).Zip(values, (a, b) => a - b).ToArray().Deviation();
    }

    [Theory]
    [InlineData(Basis.Haar, Basis.Haar)]
    [InlineData(Basis.Haar, Basis.Cubic)]
    [InlineData(Basis.Linear, Basis.Haar)]
    public void A_composited_region_takes_its_finer_levels_along(Basis from, Basis to)
    {
        using Raster ground = TestPictures.Photo(320, 96, seed: 2), speck = TestPictures.Photo(40, 40, seed: 3);
        test.Ingest(ground, basis: from, name: "source");
        var region = new ImageRegion(test.Ingest(speck, 4000, 400, level: -4, name: "source"), 3, new PixelRect(2, 1, 38, 9));
        test.Store.Create("image", 900, 400, new ImageFormat(Basis: to));

        var image = test.Store.Edit("image", "copy", editor => editor.CompositeRegion(region, 7, 5, level: 4));
        using Raster copy = image.ReadRegion(1, new PixelRect(56, 40, 304, 72));
        using var wanted = region.Image.ReadRegion(0, region.Area.Coarser(-3));
        using var finest = image.ReadRegion(-3, new PixelRect(4000 + (5 << 7), 400 + (4 << 7), 40, 40));
        Assert.Equal(0, Difference(speck, finest));
        Assert.InRange(Difference(wanted, copy), 0, from == Basis.Haar && to == Basis.Haar ? 0 : 12);

        test.Store.Create("shallow", 900, 400);
        var shallow = test.Store.Edit("shallow", "copy", editor => editor.CompositeRegion(region with { Depth = 1 }, 0, 0, 1));
        Assert.Equal(0, shallow.FinestLevel);
    }

    private ImageSnapshot PaintWith(Raster sample, Basis basis, BrushTiling tiling)
    {
        test.Store.Create("image", 256, 256, new ImageFormat(1, SampleType.Float32, basis));
        var source = test.Ingest(sample, name: "sample");
        var brush = new ImageRegion(source, 1, source.BoundsAt(1));
        return test.Paint(new Paint(Rect(0, 0, 128, 128)) { Level = 1, Brush = brush, BrushTiling = tiling });
    }
}
