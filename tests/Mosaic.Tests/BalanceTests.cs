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

    [Fact]
    public void Off_leaves_the_values_as_they_are()
    {
        MemoryScene left = new(Left, Pictures.Ground), right = new(Right, (x, y, _) => 0.7 * Pictures.Ground(x, y));
        var blended = Blended.Of(Unblended with { Balance = false }, left, right);
        Assert.Equal((left.At(10, 10), right.At(490, 10)), (blended.At(10, 10), blended.At(490, 10)));
    }

    [Fact]
    public void Values_are_clamped_and_never_become_nodata()
    {
        MemoryScene dim =
            new(Left, (x, y, _) => x < 50 ? 250 : x < 100 ? 2 : 60 + (100 * Pictures.Ground(x, y)), type: SampleType.UInt8);
        MemoryScene strong = new(Right, (x, y, _) => 250 * Pictures.Ground(x, y), type: SampleType.UInt8);
        var blended = Blended.Of(Blended.Inputs(new BlendOptions(), dim, strong) with { Reference = 1, NoData = 0 });
        Assert.Equal((255, 1), (blended.At(10, 10), blended.At(70, 10)));
    }

    [Theory]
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
