namespace TileEngine.Mosaic.Tests;

/// <summary>Scenes cut from one picture, where the right answer is the picture.</summary>
public class CropTests(ITestOutputHelper output)
{
    private static readonly PixelRect[] Crops =
    [
        new(-40, -30, 330, 290), new(201, -17, 345, 260), new(-33, 170, 300, 251), new(180, 161, 370, 255),
        new(100, 100, 61, 47), new(201, -17, 345, 260),
    ];

    public static TheoryData<string, string, SampleType> EveryBlend => new()
    {
        { "Natural", "Optimal", SampleType.UInt8 }, { "Natural", "Optimal", SampleType.Float64 },
        { "Natural", "Order", SampleType.Int16 },
        { "Gradient", "Optimal", SampleType.UInt8 }, { "Gradient", "Order", SampleType.Float32 },
        { "Gradient", "Nearest", SampleType.Int32 },
        { "Multiband", "Optimal", SampleType.UInt16 }, { "Multiband", "Order", SampleType.Float64 },
        { "Feather", "Optimal", SampleType.Float32 },
        { "Feather", "Order", SampleType.UInt8 }, { "None", "Nearest", SampleType.Int16 }, { "Mixed", "Order", SampleType.UInt8 },
    };

    [Theory]
    [MemberData(nameof(EveryBlend))]
    public void Crops_come_back_bit_for_bit_and_cover_what_they_covered(string blend, string seams, SampleType type)
    {
        double scale = type.IsFloat() ? 1 : type.MaxValue();
        MemoryScene[] scenes = [.. Crops.Select((area, i) => new MemoryScene(
            area, Value, i % 3 == 0 ? Holed(area) : MemoryScene.Tilted(area, 0.1), type, bands: 2))];
        var options = new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend), Seams = Enum.Parse<SeamMethod>(seams) };
        var blended = Blended.Of(options, scenes);
        Assert.DoesNotContain(
            blended.Area.Cells(), place => Array.Find(scenes, scene => scene.Covers(place.X, place.Y)) is { } scene
            ? !blended.Covers(place.X, place.Y) || blended.At(place.X, place.Y, 1) != scene.At(place.X, place.Y, 1)
            : blended.Covers(place.X, place.Y));

        double Value(long x, long y, int band) => scale * Pictures.Ground(x, y, band);
    }

    [Theory]
    [InlineData("Natural", 0)]
    [InlineData("Gradient", 0)]
    [InlineData("Multiband", 0)]
    [InlineData("Gradient", 4)]
    public void Crops_that_only_abut_are_left_alone_unless_there_is_a_step_between_them(string blend, int step)
    {
        MemoryScene[] scenes = [.. Enumerable.Range(0, 4).Select(i => new MemoryScene(
            new PixelRect(i % 2 * 301, i / 2 * 270, 301, 270), (x, y, _) =>
                (255 * Pictures.Ground(x, y)) + (i == 3 ? step : 0), type: SampleType.UInt8))];
        var blended = Blended.Of(new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend) }, scenes);
        var changes = scenes[3].Area.Cells().Select(place => blended.At(place.X, place.Y) - scenes[3].At(place.X, place.Y))
            .ToList();
        Assert.Equal(-0.75 * step, changes.Average(), 0.5);
        Assert.Equal(step == 0, changes.TrueForAll(change => change == 0));
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(0.1, 1)]
    [InlineData(0, 3)]
    public void Crops_with_gains_come_back_up_to_one_gain_and_offset(double tilt, int scale)
    {
        // At the larger scale the overlaps are three pixels wide, which is less than a cell of the survey.
        double[] gains = [0.75, 1.2, 1.0, 0.9];
        var areas = scale == 1
            ? Crops[..4]
            : [.. Enumerable.Range(0, 4).Select(i => new PixelRect(i % 2 * 897, i / 2 * 897, 900, 900))];
        var blended = Blended.Of(new BlendOptions(), [.. areas.Select((area, i) => new MemoryScene(
            area, (x, y, _) => gains[i] * 255 * Pictures.Ground(x, y), MemoryScene.Tilted(area, tilt), SampleType.UInt8))]);
        var pairs = blended.Area.Cells().Where((place, i) => i % 7 == 0 && blended.Covers(place.X, place.Y))
            .Select(place => (Truth: 255 * Pictures.Ground(place.X, place.Y), Result: blended.At(place.X, place.Y))).ToList();
        double truth = pairs.Average(pair => pair.Truth), result = pairs.Average(pair => pair.Result);
        double gain =
            pairs.Sum(pair => (pair.Truth - truth) * (pair.Result - result)) / pairs.Sum(pair => Math.Pow(pair.Truth - truth, 2));
        double error = ExactBlend.Rms(pairs.Select(pair => ((pair.Result - result) / gain) - (pair.Truth - truth)));
        output.WriteLine($"crops: {error:0.00} grey levels, gain {gain:0.000}");
        Assert.InRange(error, 0, 0.6);
        double middle = Math.Exp(gains.Average(Math.Log));
        Assert.Equal(middle, gain, 0.02);
        Assert.Equal(middle, result / truth, 0.02);
    }

    private static Func<long, long, bool> Holed(PixelRect area) =>
        (x, y) => Pictures.Noise(x >> 3, y >> 3, (int)area.X) < 0.9 || Math.Abs(x - area.X - 50) > 30;
}
