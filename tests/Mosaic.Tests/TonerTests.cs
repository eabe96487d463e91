using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Tones;

namespace TileEngine.Mosaic.Tests;

/// <summary>The vector kernels against their scalar twins, at lengths around the width of a vector.</summary>
public class TonerTests
{
    private static readonly BlendScale Scale = new(IsRelative: true, [300, 900], 1 / (1.3f * 65535), [false, false]);
    private static readonly MosaicInputs Inputs = new([], Bands: 2, SampleType.UInt16, new BlendOptions());

    public static TheoryData<int> Lengths => [1, 3, 4, 5, 8, 9, 17];

    [Theory]
    [MemberData(nameof(Lengths))]
    public void A_balance_follows_its_curves_and_stays_in_range(int pixels)
    {
        var band = new BandProfile(Low: 100, Dark: 2000, Mean: 20000, Bright: 50000, High: 60000);
        var exposure = new Exposure([ToneCurve.Fitted(1.5, 0, band, 65535), ToneCurve.Fitted(1.2, -9000, band, 65535)], 65535);
        var random = new Random(pixels);
        float[] samples = Row(pixels, () => random.Next(100, 60001)), changes = Row(pixels, () => 0);
        using var toner = new Toner(exposure, Scale, Inputs, pixels);
        toner.Change(2 * pixels, samples, Row(pixels, () => 0), changes);
        Assert.All(Enumerable.Range(0, 2 * pixels), i =>
            Assert.Equal(exposure.Apply(samples[i], i % 2), samples[i] + changes[i], 0.05));
        float[] row = [.. samples[..(2 * pixels)]];
        exposure.Curves[1].Apply(row);
        Assert.All(row.Index(), result => Assert.Equal(exposure.Apply(samples[result.Index], 1), result.Item, 0.05));
        Assert.Equal((65534, 12.5), (Math.Round(exposure.Apply(60000, 0)), exposure.Apply(100, 1)));
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void A_correction_moves_a_sample_by_just_its_step(int pixels)
    {
        var random = new Random(pixels);
        float[] samples = Row(pixels, () => random.Next(3000, 30000)), steps = Row(pixels, () => random.NextSingle() - 0.5f);
        float[] changes = Row(pixels, () => 0);
        using var toner = new Toner(Exposure.Unchanged(2), Scale, Inputs, pixels);
        toner.Change(2 * pixels, samples, steps, changes);
        Assert.All(Enumerable.Range(0, 2 * pixels), i =>
        {
            Assert.Equal(steps[i], Scale.Step(samples[i] + changes[i], samples[i], i % 2), 1e-3);
            Assert.Equal(Scale.ShiftBy(steps[i], i % 2).Apply(samples[i]), samples[i] + changes[i], 10.0);
        });
    }

    private static float[] Row(int pixels, Func<float> value) =>
        [.. Enumerable.Range(0, (2 * pixels) + Toner.Padding).Select(_ => value())];
}
