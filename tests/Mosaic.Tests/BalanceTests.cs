using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Tests;

public class BalanceTests
{
    private static readonly BlendOptions Unblended = new() { Blend = BlendMethod.None };
    private static readonly PixelRect Left = new(0, 0, 300, 200), Right = new(200, 0, 300, 200);

    [Fact]
    public void A_reference_keeps_its_values_and_a_cloud_over_a_third_of_the_overlap_has_no_say()
    {
        MemoryScene clear = new(Left, Pictures.Ground), cloudy = new(Right, (x, y, _) => y < 70 && x < 300
            ? 0.95 + (0.03 * Pictures.Noise(x, y, 5))
            : (0.8 * Pictures.Ground(x, y)) + 0.05);
        var blended = Blended.Of(Blended.Inputs(Unblended, clear, cloudy) with { Reference = 0 });
        Assert.Equal((1, 0), (blended.Exposures[0].Gains[0], blended.Exposures[0].Offsets[0]));
        Assert.Equal(1.25, blended.Exposures[1].Gains[0], 1e-3);
        Assert.Equal(Pictures.Ground(450, 150), blended.At(450, 150), 1e-3);
    }

    [Fact]
    public void A_scene_that_touches_no_other_is_left_alone_even_inside_their_rectangle()
    {
        var lone = new MemoryScene(new(20, 230, 100, 60), (x, y, _) => 0.3 * Pictures.Ground(x, y));
        var blended = Blended.Of(new BlendOptions(), new(Left, Pictures.Ground), lone,
            new(Right with { Height = 300 }, (x, y, _) => 1.3 * Pictures.Ground(x, y)));
        Assert.All(lone.Area.Cells(), place => Assert.Equal(lone.At(place.X, place.Y), blended.At(place.X, place.Y)));
        Assert.True(blended.Exposures[0].Gains[0] > 1.1);
    }

    [Theory]
    [InlineData("Photo", false)]
    [InlineData("Imagery", true)]
    public void Shading_does_not_pile_up_along_a_line_of_frames(string kind, bool upright)
    {
        MemoryScene[] frames = [.. Enumerable.Range(0, 12).Select(i => new MemoryScene(Strip(80 * i, 100), (x, y, _) =>
            Pictures.Ground(x, y) * (1.04 - (0.0008 * ((upright ? y : x) - (80 * i))))))];
        var blended = Blended.Of(Enum.Parse<ImageKind>(kind), frames);
        Assert.All([Strip(0, 100), Strip(440, 100), Strip(880, 100)], part =>
            Assert.Equal(1, blended.Mean(part) / part.Cells().Average(place => Pictures.Ground(place.X, place.Y)), 0.03));

        PixelRect Strip(int start, int length) => upright ? new(0, start, 100, length) : new(start, 0, length, 100);
    }

    [Theory]
    [InlineData("overcast")]
    [InlineData("mostly cloud")]
    [InlineData("haze")]
    [InlineData("snow")]
    public void Weather_in_one_scene_does_not_change_a_clear_one(string weather)
    {
        MemoryScene clear = new(Left, Pictures.Ground), other = new(Right, (x, y, _) => weather switch
        {
            "haze" => 0.4 + (0.6 * Pictures.Ground(x, y)),
            "snow" when y < 150 => 0.7 + Pictures.Ground(x, y),
            "overcast" => 1.1 + (0.03 * Pictures.Noise(x >> 2, y >> 2, 5)),
            "mostly cloud" when y < 150 => 1.1 + (0.03 * Pictures.Noise(x >> 2, y >> 2, 5)),
            _ => Pictures.Ground(x, y),
        });
        Assert.All([[clear, other], new[] { other, clear }], scenes =>
        {
            var blended = Blended.Of(ImageKind.Imagery, scenes);
            Assert.All(new PixelRect(0, 0, 280, 200).Cells().Where((_, i) => i % 13 == 0), place =>
                Assert.Equal(clear.At(place.X, place.Y), blended.At(place.X, place.Y), 0.03));
        });
    }

    [Fact]
    public void Water_that_fills_the_overlap_has_no_say()
    {
        var blended = Blended.Of(Unblended, Coast(Left, 0.05, seed: 1), Coast(Right, 0.09, seed: 2));
        Assert.All(blended.Exposures, exposure => Assert.Equal((1, 0), (exposure.Gains[0], exposure.Offsets[0])));

        static MemoryScene Coast(PixelRect area, double water, int seed) =>
            new(area, (x, y, _) => x is > 190 and < 310 ? water + (0.002 * Pictures.Noise(x, y, seed)) : Pictures.Ground(x, y));
    }

    [Fact]
    public void A_fine_scene_keeps_its_contrast_over_a_coarse_scene_of_its_means()
    {
        static double Grainy(long x, long y, int band) => Pictures.Ground(x, y) + (0.15 * Pictures.Noise(x, y, 9));
        MemoryScene fine = new(new(100, 80, 300, 240), Grainy);
        MemoryScene coarse = new(new(0, 0, 130, 100), level: 2, value: (x, y, _) =>
            new PixelRect(4 * x, 4 * y, 4, 4).Cells().Average(place => Grainy(place.X, place.Y, 0)));
        Assert.All(Blended.Of(Unblended, coarse, fine).Exposures, exposure => Assert.Equal(1, exposure.Gains[0], 0.005));
    }

    [Fact]
    public void An_offset_does_not_crush_water_that_lies_outside_the_overlap()
    {
        var lake = new PixelRect(380, 40, 100, 100);
        MemoryScene clear = new(Left, (x, y, _) => 200 * Pictures.Ground(x, y), type: SampleType.UInt8);
        MemoryScene hazy = new(Right, type: SampleType.UInt8, value: (x, y, _) =>
            lake.Holds(x, y) ? 8 + (x % 8) : 40 + (200 * Pictures.Ground(x, y)));
        var blended = Blended.Of(ImageKind.Imagery, clear, hazy);
        Assert.InRange(blended.At(384, 90), 2, 8);
        Assert.True(blended.At(391, 90) - blended.At(384, 90) >= 4, "the lake lost its detail");
    }

    [Fact]
    public void Off_leaves_the_values_as_they_are()
    {
        MemoryScene left = new(Left, Pictures.Ground), right = new(Right, (x, y, _) => 0.7 * Pictures.Ground(x, y));
        var blended = Blended.Of(Unblended with { Balance = false }, left, right);
        Assert.Equal((left.At(10, 10), right.At(490, 10)), (blended.At(10, 10), blended.At(490, 10)));
    }

    [Fact]
    public void The_exact_projection_is_clamped_and_never_gives_nodata()
    {
        MemoryScene dim =
            new(Left, (x, y, _) => x < 50 ? 250 : x < 100 ? 2 : 60 + (100 * Pictures.Ground(x, y)), type: SampleType.UInt8);
        var options = new BlendOptions { Blend = BlendMethod.Gradient, Balance = false };
        var inputs = Blended.Inputs(options, dim) with { NoData = 0 };
        Assert.Equal(255, Blended.Of(inputs with { Scenes = [dim, Flat(200)] }).At(10, 10));
        Assert.Equal(1, Blended.Of(inputs with { Scenes = [dim, Flat(20)] }).At(70, 10));

        static MemoryScene Flat(int value) => new(Right, (_, _, _) => value, type: SampleType.UInt8);
    }

    [Theory]
    [InlineData("Natural")]
    [InlineData("Gradient")]
    [InlineData("Multiband")]
    public void Samples_that_are_no_numbers_stay_where_they_are(string blend)
    {
        static bool IsOdd(long x, long y) => Pictures.Noise(x, y, 3) > 0.95;
        MemoryScene left = new(Left, (x, y, _) => IsOdd(x, y) ? double.NaN : Pictures.Ground(x, y));
        MemoryScene right = new(Right, (x, y, _) => IsOdd(x, y) ? float.MinValue : 2 * Pictures.Ground(x, y));
        var blended = Blended.Of(
            Blended.Inputs(new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend) }, left, right) with { Reference = 0 });
        Assert.DoesNotContain(blended.Area.Cells(), place =>
            IsOdd(place.X, place.Y) == (Math.Abs(blended.At(place.X, place.Y) - Pictures.Ground(place.X, place.Y)) < 1e-3));
    }
}
