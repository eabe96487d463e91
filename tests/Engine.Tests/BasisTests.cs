using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

/// <summary>What must hold in every basis.</summary>
public sealed class BasisTests : IDisposable
{
    private readonly TestStore test = new();

    public static TheoryData<Basis> Bases => [.. Enum.GetValues<Basis>()];

    public static TheoryData<Basis> Splines => [Basis.Linear, Basis.Quadratic, Basis.Cubic];

    public void Dispose() => test.Dispose();

    [Theory]
    [MemberData(nameof(Bases))]
    public void A_half_wash_at_level_3_is_half_the_photograph_and_half_the_colour_well_inside_its_edge(Basis basis)
    {
        using var photo = TestPictures.Photo(601, 555, seed: 1);
        test.Ingest(photo, basis: basis);

        using var washed = test.Paint(new Paint(Rect(10, 10, 90, 90)) { Level = 3, Color = [200], Opacity = 0.5 })
            .ReadRegion(0, new PixelRect(0, 0, 601, 555));
        Assert.True(washed.IsOpaque);
        foreach (var (x, y) in PixelRect.FromEdges(144, 144, 601, 555).Cells().Where(cell => (cell.X + cell.Y) % 3 == 0))
        {
            Assert.Equal((photo.SampleAt((int)x, (int)y, 1) / 2) + 100, washed.SampleAt((int)x, (int)y, 1), tolerance: 0.6);
        }

        Assert.Equal(photo.Row(5).ToArray(), washed.Row(5).ToArray());
    }

    [Theory]
    [MemberData(nameof(Splines))]
    public void Whole_image_operations_are_exact_to_the_last_column(Basis basis)
    {
        using var photo = TestPictures.Photo(331, 259, seed: 2)
            .WithCoverage((x, y) => (x / 7) + (y / 5) is var cell && cell % 3 == 0 ? 0 : 1);
        var model = new FlatModel(0, new PixelRect(0, 0, 331, 259));
        model.Ingest(photo, 0, 0, 0, CompositeOp.Over);
        var image = test.Ingest(photo, basis: basis);
        foreach (var op in (CompositeOp[])[CompositeOp.In, CompositeOp.Erase, CompositeOp.Under, CompositeOp.Over])
        {
            image = test.Paint(new Paint(Rect(0, 0, 21, 17)) { Level = 4, Op = op, Color = [30, 140, 250], Opacity = 0.4 });
            model.Change(0, image.Bounds, (_, _, pixel) => FlatModel.Composite(op, pixel, [30, 140, 250], 0.4));
        }

        // Finer paint pushes all of that down its own path.
        image = test.Paint(new Paint(Rect(250, 100, 40, 159)) { Color = [7], Opacity = 0.5 });
        model.Change(0, new PixelRect(250, 100, 40, 159), (_, _, pixel) =>
            FlatModel.Composite(CompositeOp.Over, pixel, [7, 7, 7], 0.5));
        using var pixels = image.ReadRegion(0, image.Bounds);
        Assert.InRange(model.Compare(0, pixels).Premultiplied, 0, 0.7);
    }

    [Theory]
    [MemberData(nameof(Bases))]
    public void A_feature_keeps_its_place_on_every_level(Basis basis)
    {
        using var blob = new Raster(600, 600, 1, SampleType.Float32);
        blob.Write(0, 1, [.. Enumerable.Range(0, 600 * 600)
            .Select(i => Math.Exp(-(Math.Pow((i % 600) + 0.5 - 290.3, 2) + Math.Pow((i / 600) + 0.5 - 256, 2)) / 800))]);
        var image = test.Ingest(blob, basis: basis);

        foreach (int level in (int[])[-2, -1, 1, 2, 3])
        {
            var (x, y) = Centroid(image, level, new PixelRect(160, 128, 256, 256));
            Assert.Equal((290.3, 256), (Math.Round(x, 1), Math.Round(y, 1)));
        }
    }

    [Theory]
    [MemberData(nameof(Bases))]
    public void Paint_lands_where_it_was_put_on_any_level(Basis basis)
    {
        test.Store.Create("image", 1024, 512, new ImageFormat(1, SampleType.Float32, basis));
        test.Paint(new Paint(Rect(0, 0, 1024, 512)) { Color = [0] });
        test.Paint(new Paint(Rect(28, 30, 8, 4)) { Level = 3 });
        var image = test.Paint(new Paint(Rect(3000, 1000, 160, 80)) { Level = -2 });

        var coarse = Centroid(image, 0, new PixelRect(128, 128, 256, 256));
        var fine = Centroid(image, 0, new PixelRect(700, 200, 128, 128));
        Assert.Equal((256, 256), (Math.Round(coarse.X, 1), Math.Round(coarse.Y, 1)));
        Assert.Equal((770, 260), (Math.Round(fine.X, 1), Math.Round(fine.Y, 1)));
    }

    [Theory]
    [MemberData(nameof(Splines))]
    public void Coarse_paint_magnifies_smoothly_even_on_a_page_border(Basis basis)
    {
        test.Store.Create("image", 4096, 4096, new ImageFormat(1, SampleType.Float32, basis));
        test.Paint(new Paint(Rect(0, 0, 4096, 4096)) { Color = [0] });
        using var row = test.Paint(new Paint(Rect(256, 100, 50, 50)) { Level = 3 })
            .ReadReal(-1, new PixelRect(4096 - 64, 2000, 128, 1));

        double[] values = row.Band(), steps = [.. values.Skip(1).Zip(values, (next, value) => next - value)];
        Assert.Equal((0, 1), (Math.Round(values[0], 5) + 0, Math.Round(values[^1], 5)));
        Assert.All(steps, step => Assert.InRange(step, -1e-5, 1.05 / 16));
    }

    [Theory]
    [MemberData(nameof(Splines))]
    public void An_opaque_image_is_opaque_and_keeps_its_colour_to_the_last_column_of_every_level(Basis basis)
    {
        using var flat = new Raster(257, 131, 1, SampleType.UInt8);
        flat.Bytes.Fill(77);
        var image = test.Ingest(flat, -3, 5, basis: basis);

        foreach (int level in (int[])[-2, 1, 2, 3, 4, 5, 7, 9, 20])
        {
            using var pixels = image.ReadRegion(level, image.BoundsAt(level));
            Assert.True(pixels.IsOpaque && !pixels.Bytes.ContainsAnyExcept((byte)77), $"level {level}");
        }
    }

    [Theory]
    [InlineData(Basis.Linear, -3, SampleType.UInt8)]
    [InlineData(Basis.Quadratic, 2, SampleType.UInt16)]
    [InlineData(Basis.Cubic, -1, SampleType.Float32)]
    public void A_file_is_exact_on_its_own_level_and_the_levels_above_are_its_means(Basis basis, int level, SampleType type)
    {
        using var photo = TestPictures.Photo(300, 203, seed: 5, bands: 2, type)
            .WithCoverage((x, y) => Math.Abs(x - 150) + Math.Abs(y - 90) < 70 ? 0 : 1);
        var image = test.Ingest(photo, -40, 8, level, basis: basis);
        var model = new FlatModel(Math.Min(0, level), image.Bounds, bands: 2);
        model.Ingest(photo, -40, 8, level, CompositeOp.Over);

        using var back = image.ReadRegion(level, new PixelRect(-40, 8, 300, 203));
        Assert.Equal(0, Difference(photo, back));
        foreach (int above in Enumerable.Range(level + 1, 10))
        {
            using var overview = image.ReadRegion(above, image.BoundsAt(above));
            Assert.InRange(model.Compare(above, overview).Colour, 0, type == SampleType.Float32 ? 1e-3 : 2);
        }
    }

    [Theory]
    [MemberData(nameof(Splines))]
    public void A_photograph_takes_at_most_half_as_much_again_as_in_Haar(Basis basis)
    {
        using var photo = TestPictures.Photo(512, 512, seed: 6);
        double haar = test.Ingest(photo, name: "haar").StoredBytes;
        Assert.InRange(test.Ingest(photo, basis: basis).StoredBytes / haar, 1, 1.5);
    }

    private static (double X, double Y) Centroid(ImageSnapshot image, int level, PixelRect area)
    {
        area = area.Coarser(level);
        using var pixels = image.ReadReal(level, area);
        double[] weights = pixels.Band();
        double Mean(Func<int, double> position) =>
            Math.ScaleB(weights.Select((weight, i) => weight * (position(i) + 0.5)).Sum() / weights.Sum(), level);
        return (Mean(i => area.X + (i % pixels.Width)), Mean(i => area.Y + (i / pixels.Width)));
    }
}
