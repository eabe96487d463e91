using TileEngine.Imaging.Rendering;

namespace TileEngine.Imaging.Tests;

public sealed class StretchKernelTests
{
    public static TheoryData<SampleType> Types => [.. Enum.GetValues<SampleType>()];

    [Theory]
    [MemberData(nameof(Types))]
    public void Vectors_and_the_table_of_a_gamma_give_the_shades_of_the_scalar_code(SampleType type)
    {
        var random = new Random(1);
        double[] awkward = [double.NaN, double.NegativeInfinity, double.PositiveInfinity, 1e30, 0];
        double Next() => random.Next(50) == 0 ? awkward[random.Next(awkward.Length)] : random.Next(-5000, 60_000) / 100.0;
        foreach (var (bands, width, gamma) in new[] { (1, 11, 1), (1, 9001, 1), (3, 9001, 1), (3, 9001, 2.2), (1, 9001, 0.3) })
        {
            using var samples = new Raster(width, 1, bands, type);
            double[] values = new double[width * bands], ranges = [0, 510, 100, -20, 3.3, 97.1];
            samples.Write(0, 1, [.. values.Select(_ => Next())]);
            samples.Read(0, 1, values);
            var stretch = new Stretch(ranges[..(2 * bands)], gamma);
            byte[] shades = new byte[values.Length];
            stretch.Apply(samples, shades);
            Assert.Equal(values.Select((value, i) => stretch.ShadeOf(value, i % bands)), shades);
        }
    }
}
