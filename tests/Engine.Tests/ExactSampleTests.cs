namespace TileEngine.Engine.Tests;

/// <summary>Every sample comes back bit for bit, wherever no edit has touched its pixel.</summary>
public sealed class ExactSampleTests : IDisposable
{
    private const int Left = -37, Top = 8, Width = 230, Height = 110;
    private static readonly double[] Oddities =
    [
        double.PositiveInfinity, double.NegativeInfinity, -0.0, float.Epsilon, double.Epsilon, float.MinValue, double.MaxValue,
        double.NaN, BitConverter.UInt64BitsToDouble(0x7ff0_0000_2000_0000),
    ];

    private readonly TestStore test = new();

    public static TheoryData<SampleType, Basis, int> Cases =>
    [
        .. from type in Enum.GetValues<SampleType>() select (type, Basis.Haar, 1 + (int)type),
        (SampleType.Float32, Basis.Linear, 11), (SampleType.Float64, Basis.Cubic, 12), (SampleType.Int32, Basis.Quadratic, 13),
        .. from seed in Enumerable.Range(20, LongTests.AreEnabled ? 16 : 0) select ((SampleType)(seed % 8), Basis.Haar, seed),
    ];

    public void Dispose() => test.Dispose();

    [Theory]
    [MemberData(nameof(Cases))]
    public void Random_bits_with_random_gaps_come_back_before_and_after_edits_elsewhere(SampleType type, Basis basis, int seed)
    {
        LongTests.SkipIf(basis > Basis.Linear);
        var random = new Random(seed);
        using var pixels = RandomBits(random, type, bands: 2);
        var touched = new List<PixelRect>();
        AssertSame(pixels, test.Ingest(pixels, Left, Top, basis: basis), touched);

        // A spline's coarse paint is felt a few of its own pixels away.
        int reach = basis == Basis.Haar ? 0 : 8;
        foreach (int level in (int[])[3, 0, -1, 1])
        {
            var place = new PixelRect(Left + random.Next(Width - 16), Top + random.Next(Height - 16), 16, 16).Coarser(level);
            var op = (CompositeOp)random.Next(4);
            var image = random.Next(4) == 0
                ? test.Adjust(new Adjustment { Gain = [0.9], Offset = [2], Shape = Shape.Rectangle(place), Level = level })
                : test.Paint(new Paint(Shape.Rectangle(place)) { Level = level, Op = op, Color = [7], Opacity = 0.6 });
            touched.Add(place.Inflate(level < 0 ? 2 * reach : level > 0 ? reach : Math.Min(reach, 1)).Coarser(-level));
            AssertSame(pixels, image, touched);
        }

        AssertSame(pixels, test.Ingest(pixels, 1100, 70), touched);
    }

    [Theory]
    [InlineData(SampleType.Float32, 0)]
    [InlineData(SampleType.Float64, 0)]
    [InlineData(SampleType.Float32, 3)]
    [InlineData(SampleType.Float64, 3)]
    public void Paint_that_goes_under_leaves_opaque_samples_alone(SampleType type, int level)
    {
        using var pixels = TestPictures.Photo(Width, Height, seed: 1, bands: 1, type).WithCoverage((x, y) => x + y < 50 ? 0 : 1);
        test.Ingest(pixels, Left, Top);
        var all = Shape.Rectangle(new PixelRect(Left, Top, Width, Height - 20).Coarser(level));
        var image = test.Paint(new Paint(all) { Level = level, Op = CompositeOp.Under, Color = [123.456] });

        AssertSame(pixels, image, [new PixelRect(Left, Top, 50, 50)]);
        using var filled = image.ReadReal(0, new PixelRect(Left + 3, Top + 40, 1, 1));
        Assert.Equal(123.456, filled.SampleAt(0, 0, 0), tolerance: 1e-4);
    }

    [Theory]
    [InlineData(SampleType.Float32)]
    [InlineData(SampleType.Float64)]
    public void Floats_under_any_alpha_come_back(SampleType type)
    {
        var random = new Random(2);
        using var pixels = RandomBits(random, type, bands: 1).WithCoverage((_, _) => random.Next(256) / 255.0);
        pixels.DropGaps();

        AssertSame(pixels, test.Ingest(pixels, Left, Top), []);
    }

    [Theory]
    [InlineData(60_000)]
    [InlineData(float.MinValue)]
    [InlineData(float.PositiveInfinity)]
    public void One_vast_sample_spoils_no_other_on_any_level_or_under_a_gain(float vast)
    {
        using var shade = TestPictures.Photo(64, 64, seed: 3, bands: 1, SampleType.Float32);
        foreach (ref float sample in shade.Samples<float>())
        {
            sample = 1e-4f + (Math.Abs(sample) * 1e-7f);
        }

        double[] wanted = shade.Band();
        shade.Samples<float>()[0] = vast;
        test.Ingest(shade);
        var image = test.Adjust(new Adjustment { Gain = [1.1] });

        foreach (int level in (int[])[0, 1, 3])
        {
            using var got = image.ReadReal(level);
            foreach (var (x, y) in image.BoundsAt(level).Cells().Skip(1))
            {
                double mean = new PixelRect(x, y, 1, 1).Coarser(-level).Cells().Average(cell => wanted[(cell.Y * 64) + cell.X]);
                Assert.Equal(1.1 * mean, got.SampleAt((int)x, (int)y, 0), tolerance: 1e-6 * mean);
            }
        }

        using Raster first = image.ReadReal(0), overview = image.ReadReal(1);
        Assert.Equal(vast == 60_000 ? 66_000 : vast, (float)first.SampleAt(0, 0, 0));
        Assert.InRange(overview.SampleAt(0, 0, 0), 1e-4, vast == 60_000 ? 16_501 : 3e-4);
    }

    [Fact]
    public void A_block_of_infinities_is_infinite_above_and_below()
    {
        using var pixels = TestPictures.Photo(16, 16, seed: 4, bands: 1, SampleType.Float32);
        pixels.Samples<float>()[..32].Fill(float.PositiveInfinity);
        var image = test.Ingest(pixels);

        using var above = image.ReadRegion(1, new PixelRect(3, 0, 1, 1));
        using var below = image.ReadRegion(-3, new PixelRect(9, 9, 1, 1));
        Assert.Equal([double.PositiveInfinity, double.PositiveInfinity], [above.SampleAt(0, 0, 0), below.SampleAt(0, 0, 0)]);
    }

    [Theory]
    [InlineData(1, 4.0)]
    [InlineData(100, 11.0)]
    public void Heights_in_whole_steps_take_only_the_bits_of_those_steps(int stepsPerMetre, double bitsPerPixelMax)
    {
        var random = new Random(5);
        using var heights = new Raster(512, 512, 1, SampleType.Float32);
        for (int i = 0; i < 512 * 512; i++)
        {
            double height = 90 + (80 * Math.Sin(i % 512 / 70.0) * Math.Cos(i / 512 / 50.0)) + (random.NextDouble() / 4);
            heights.Samples<float>()[i] = (float)(Math.Round(height * stepsPerMetre) / stepsPerMetre);
        }

        Assert.InRange(8.0 * test.Ingest(heights).StoredBytes / (512 * 512), 0, bitsPerPixelMax * 1.25);
    }

    private static Raster RandomBits(Random random, SampleType type, int bands)
    {
        var pixels = new Raster(Width, Height, bands, type).WithCoverage((x, y) => x + y < 30 || random.Next(40) == 0 ? 0 : 1);
        random.NextBytes(pixels.Bytes);
        for (int i = 0; i < Width * Height * bands; i++)
        {
            pixels.EnsureGaps()[i] = random.Next(30) == 0 || (i % bands == 1 && i / bands % Width > 200);
            if (type.IsFloat() && random.Next(20) == 0)
            {
                pixels.Write(i, 1, [Oddities[random.Next(Oddities.Length)]]);
            }
        }

        return pixels;
    }

    private static void AssertSame(Raster wanted, ImageSnapshot image, List<PixelRect> touched)
    {
        using var got = image.ReadRegion(0, new PixelRect(Left, Top, Width, Height));
        for (int i = 0, size = wanted.Type.Size(); i < Width * Height * wanted.Bands; i++)
        {
            var (x, y, band) = (i / wanted.Bands % Width, i / wanted.Bands / Width, i % wanted.Bands);
            bool hasData = wanted.HasDataAt(x, y, band), hasBits = hasData || double.IsNaN(wanted.SampleAt(x, y, band));
            bool isSame = hasData == got.HasDataAt(x, y, band)
                && (!hasBits || wanted.Bytes.Slice(i * size, size).SequenceEqual(got.Bytes.Slice(i * size, size)));
            if (!isSame && !touched.Exists(area => area.Contains(new PixelRect(Left + x, Top + y, 1, 1))))
            {
                string values = $"{got.SampleAt(x, y, band)} ({got.HasDataAt(x, y, band)}), not {wanted.SampleAt(x, y, band)}";
                Assert.Fail($"version {image.Version} at {Left + x},{Top + y}, band {band}: {values} ({hasData})");
            }
        }
    }
}
