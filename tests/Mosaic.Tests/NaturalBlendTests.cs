using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Tests;

/// <summary>What the default blend promises of any picture.</summary>
public class NaturalBlendTests
{
    private static readonly PixelRect Left = new(0, 0, 400, 300), Right = new(280, 0, 400, 300);

    [Fact]
    public void A_step_dies_away_as_the_screened_equation_says()
    {
        const double Length = 900, Step = 10;
        var options = new BlendOptions { Blend = BlendMethod.Natural, Seams = SeamMethod.Nearest, Balance = false };
        MemoryScene low = new(new(0, 0, 950, 200), (_, _, _) => 0), high = new(new(850, 0, 950, 200), (_, _, _) => Step);
        var inputs = Blended.Inputs(options, low, high);
        var blended = Blended.Of(inputs with { Kind = ImageKind.Measurements });
        double reach = 0.3 * Math.Sqrt(950 * 200);
        Assert.All([0, 400, 700, 850, 899], x =>
        {
            double exact = Step / 2 * Math.Cosh((x + 0.5) / reach) / Math.Cosh(Length / reach);
            Assert.Equal(exact, blended.At(x, 100), 0.02);
            Assert.Equal(Step - exact, blended.At(1799 - x, 100), 0.02);
        });
    }

    [Theory]
    [InlineData(SampleType.UInt8, true)]
    [InlineData(SampleType.UInt8, false)]
    [InlineData(SampleType.UInt16, true)]
    public void Frames_two_stops_apart_keep_their_black_and_clip_nothing(SampleType type, bool balances)
    {
        double top = type.MaxValue();
        var shadow = new PixelRect(0, 100, 680, 30);
        var inputs = Blended.Inputs(new BlendOptions { Balance = balances }, Frame(Left, 0.5), Frame(Right, 2));
        var blended = Blended.Of(inputs with { Kind = ImageKind.Photo });
        var values = blended.Area.Cells().Select(place => blended.At(place.X, place.Y)).ToList();
        Assert.InRange(values.Min(), 1, top / 40);
        Assert.InRange(values.Max(), 0.9 * top, top - 1);
        Assert.All(shadow.Cells(), place => Assert.InRange(blended.At(place.X, place.Y) / top, 0, 0.03));
        Assert.All(Enumerable.Range(1, 679), x => Assert.Equal(blended.At(x - 1, 20) / top, blended.At(x, 20) / top, 0.012));

        // A film's curve, with a sky along the top and a deep shadow across the middle.
        MemoryScene Frame(PixelRect area, double exposure) => new(area, type: type, value: (x, y, _) =>
        {
            double light = exposure * (y < 50 ? 20 : shadow.Holds(x, y) ? 0.012 : 2 * Pictures.Ground(x, y));
            return top * light / (1 + light);
        });
    }

    [Fact]
    public void Burnt_out_white_takes_no_tint_from_a_change_of_white_balance()
    {
        var burnt = new PixelRect(500, 0, 180, 80);
        double[] tint = [1.25, 1.1, 0.95];
        MemoryScene plain = new(Left, (x, y, band) => 220 * Pictures.Ground(x, y, band), type: SampleType.UInt8, bands: 3);
        MemoryScene tinted = new(Right, type: SampleType.UInt8, bands: 3, value: (x, y, band) =>
            burnt.Holds(x, y) ? 255 : 220 * tint[band] * Pictures.Ground(x, y, band));
        var blended = Blended.Of(ImageKind.Photo, plain, tinted);
        Assert.True(blended.Exposures[1].Gains[2] > 1.1 * blended.Exposures[1].Gains[0]);
        double[] white = [.. Enumerable.Range(0, 3).Select(band => blended.At(600, 40, band))];
        Assert.InRange(white.Max() - white.Min(), 0, 1);
    }

    [Theory]
    [InlineData("Photo")]
    [InlineData("Imagery")]
    public void The_deep_shade_of_linear_light_keeps_its_value(string kind)
    {
        static double Light(long x, long y, int band) => Math.Pow(Pictures.Ground(x, y), 2) * (y < 150 ? 1 : 0.004);
        var blended = Blended.Of(
            Enum.Parse<ImageKind>(kind), new(Left, Light), new(Right, (x, y, _) => Light(x, y, 0) * (y < 150 ? 1.2 : 1)));
        Assert.All(blended.Area.Cells(), place =>
            Assert.InRange(blended.At(place.X, place.Y) / Light(place.X, place.Y, 0), 0.75, 1.33));
    }

    [Theory]
    [InlineData("Natural")]
    [InlineData("Multiband")]
    public void Measurements_with_no_negative_sample_give_none(string blend)
    {
        var options = new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend), Seams = SeamMethod.Nearest };
        MemoryScene low = new(Left, (_, _, _) => 1), high = new(Right, (x, _, _) => x > 400 ? 0.1 : 9);
        var inputs = Blended.Inputs(options.For(ImageKind.Measurements), low, high);
        var blended = Blended.Of(inputs with { Kind = ImageKind.Measurements });
        Assert.InRange(blended.Area.Cells().Min(place => blended.At(place.X, place.Y)), 0, 0.05);
    }

    [Theory]
    [InlineData("cloud", 1.5)]
    [InlineData("rim", 0)]
    public void A_step_that_is_not_exposure_is_not_spread(string cause, double value)
    {
        var spoilt = cause == "cloud" ? new PixelRect(280, 60, 90, 170) : Right with { Width = 3 };
        var options = new BlendOptions { Seams = SeamMethod.Order };
        var blended = Blended.Of(
            options, new(Left, Pictures.Ground), new(Right, (x, y, _) => spoilt.Holds(x, y) ? value : Pictures.Ground(x, y)));
        Assert.All(blended.Area.Cells().Where(place => !spoilt.Holds(place.X, place.Y)), place =>
            Assert.Equal(Pictures.Ground(place.X, place.Y), blended.At(place.X, place.Y), 0.005));
    }

    [Fact]
    public void Measurements_change_only_where_they_overlap()
    {
        MemoryScene sharp = new(Left, (x, y, _) => 900 * Pictures.Ground(x, y)), smooth = new(Right, (_, _, _) => 420);
        var blended = Blended.Of(ImageKind.Measurements, sharp, smooth);
        Assert.All(blended.Area.Cells(), place =>
        {
            double first = place.X < 400 ? sharp.At(place.X, place.Y) : 420, second = place.X < 280 ? first : 420;
            double slack = first == second ? 0 : 1e-3;
            Assert.InRange(blended.At(place.X, place.Y), Math.Min(first, second) - slack, Math.Max(first, second) + slack);
        });
    }
}
