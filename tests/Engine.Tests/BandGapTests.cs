namespace TileEngine.Engine.Tests;

/// <summary>A band with gaps of its own behaves as an image of its own, so each gets a <see cref="FlatModel"/>.</summary>
public sealed class BandGapTests : IDisposable
{
    private const int Bands = 2;
    private static readonly PixelRect Room = new(-64, 0, 224, 64);
    private readonly TestStore test = new();
    private readonly FlatModel[] models = [new(0, Room, bands: 1), new(0, Room, bands: 1)];

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData(SampleType.Int16, 1, 2.5)]
    [InlineData(SampleType.Float32, 2, 0.02)]
    [InlineData(SampleType.Float64, 3, 0.02)]
    public void Random_scenes_and_edits_match_a_model_of_each_band(SampleType type, int seed, double tolerance)
    {
        LongTests.SkipIf(type == SampleType.Float64);
        var random = new Random(seed);
        Ingest(random, type, new PixelRect(-61, 3, 210, 57), level: 0, CompositeOp.Over);
        for (int step = 0; step < (LongTests.AreEnabled ? 40 : 10); step++)
        {
            int level = random.Next(4);
            var op = (CompositeOp)random.Next(4);
            var rect = new PixelRect(random.Next(-60, 50), random.Next(3, 20), 90, 33).Coarser(level);
            var image = step % 3 == 0 ? Ingest(random, type, rect, level, op == CompositeOp.Erase ? CompositeOp.Over : op)
                : step % 6 == 1 ? Adjust(rect, level)
                : Paint(rect, level, op, random.Next(3) == 0 ? 1 : random.NextDouble());
            foreach (int shown in (int[])[0, random.Next(1, 8)])
            {
                using var pixels = image.ReadReal(shown);
                for (int band = 0; band < Bands; band++)
                {
                    double error = models[band].CompareBand(shown, pixels, band);
                    Assert.True(error <= tolerance, $"step {step}, level {shown}, band {band}: off by {error}");
                }
            }
        }
    }

    [Theory]
    [InlineData(Basis.Haar)]
    [InlineData(Basis.Cubic)]
    public void A_gap_reads_as_the_nodata_value_on_every_path(Basis basis)
    {
        using var pixels = new Raster(128, 128, Bands, SampleType.Int16);
        pixels.Samples<short>().Fill(100);
        for (int i = 0; i < 128 * 128; i++)
        {
            pixels.EnsureGaps()[(2 * i) + 1] = i % 128 < 63;
        }

        test.Ingest(pixels, basis: basis);
        var image = test.Store.Edit("image", "nodata", editor => editor.SetProperty("nodata", "-9999"));

        foreach (var (level, smooth) in ((double, bool)[])[(0, false), (1, false), (1.4, false), (-1, true)])
        {
            using var got = image.ReadRegion(level, image.BoundsAt(level), new ReadSettings { Smooth = smooth });
            Assert.All(got.Band(1).Distinct().Except([-9999]), sample => Assert.Equal(100, sample));
            Assert.Equal(-9999, got.SampleAt(1, 1, 1));
            Assert.Equal((true, false), (got.HasDataAt(1, 1, 0), got.HasDataAt(1, 1, 1)));
        }

        var refined = image.ReadProgressively(0, image.Bounds).Aggregate((Raster?)null, (before, step) => step.Refine(before))!;
        Assert.Equal(pixels.Gaps.ToArray(), refined.Gaps.ToArray());
    }

    [Fact]
    public void One_gap_does_not_make_the_whole_image_pay()
    {
        using var pixels = TestPictures.Photo(1024, 512, seed: 1);
        long plain = test.Ingest(pixels, name: "plain").StoredBytes;
        pixels.EnsureGaps()[4] = true;

        Assert.InRange(test.Ingest(pixels).StoredBytes - plain, 1, plain / 100);
    }

    private ImageSnapshot Ingest(Random random, SampleType type, PixelRect rect, int level, CompositeOp op)
    {
        using var scene = new Raster((int)rect.Width, (int)rect.Height, Bands, type);
        scene.Write(0, 1, [.. Enumerable.Range(0, (int)rect.Area * Bands).Select(_ => (double)random.Next(-200, 900))]);
        scene.WithCoverage((x, y) => (x + y) % 29 < 3 ? 0 : 1);
        for (int band = 0; band < Bands; band++)
        {
            int period = random.Next(5, 40);
            for (int i = 0; i < rect.Area; i++)
            {
                scene.EnsureGaps()[(i * Bands) + band] = i % scene.Width % period < period / 3;
            }

            using var alone = new Raster(scene.Width, scene.Height, 1, type);
            alone.Write(0, 1, scene.Band(band));
            alone.WithCoverage((x, y) => scene.HasDataAt(x, y, band) ? 1 : 0);
            models[band].Ingest(alone, rect.X, rect.Y, level, op);
        }

        return test.Ingest(scene, rect.X, rect.Y, level, op);
    }

    private ImageSnapshot Paint(PixelRect rect, int level, CompositeOp op, double opacity)
    {
        foreach (var model in models)
        {
            model.Change(level, rect, (_, _, pixel) => FlatModel.Composite(op, pixel, [500], opacity));
        }

        return test.Paint(new Paint(Shape.Rectangle(rect)) { Level = level, Op = op, Color = [500], Opacity = opacity });
    }

    private ImageSnapshot Adjust(PixelRect rect, int level)
    {
        foreach (var model in models)
        {
            model.Change(level, rect, (_, _, pixel) => pixel[0] = (0.8 * pixel[0]) + (40 * pixel[1]));
        }

        return test.Adjust(new Adjustment { Gain = [0.8], Offset = [40], Shape = Shape.Rectangle(rect), Level = level });
    }
}
