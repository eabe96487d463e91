namespace TileEngine.Mosaic.Tests;

public class BandGapTests
{
    private static readonly PixelRect Left = new(0, 0, 400, 300), Right = new(250, 0, 400, 300);

    [Theory]
    [InlineData("Natural", "Order", SampleType.UInt16)]
    [InlineData("Natural", "Optimal", SampleType.Float32)]
    [InlineData("Gradient", "Optimal", SampleType.UInt16)]
    [InlineData("Multiband", "Nearest", SampleType.Int16)]
    [InlineData("Feather", "Optimal", SampleType.UInt16)]
    [InlineData("None", "Order", SampleType.UInt16)]
    public void A_gap_is_filled_from_another_scene_or_stays_a_gap_and_harms_nothing(string blend, string seams, SampleType type)
    {
        static double Ground(long x, long y, int band) => 9000 * Pictures.Ground(x, y, band);
        static bool IsGap(long x, long y) => x < 262 || (y is >= 100 and < 130 && x < 520);
        var ragged = new MemoryScene(Right, (x, y, band) => 1.2 * Ground(x, y, band), type: type, bands: 3).WithGaps(2, IsGap);
        var options = new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend), Seams = Enum.Parse<SeamMethod>(seams) };
        var inputs = Blended.Inputs(options, new(Left, Ground, type: type, bands: 3), ragged);
        var blended = Blended.Of(inputs with { Reference = 0 });
        Assert.DoesNotContain(blended.Area.Cells(), place => Enumerable.Range(0, 3).Any(band =>
        {
            bool staysGap = band == 2 && place.X >= Left.Right && IsGap(place.X, place.Y);
            return blended.Pixels.HasDataAt((int)place.X, (int)place.Y, band)
                ? staysGap || Math.Abs(blended.At(place.X, place.Y, band) - Ground(place.X, place.Y, band)) > 3
                : !staysGap;
        }));
        Assert.True(blended.Pixels.IsOpaque);
    }

    [Fact]
    public void A_coarse_scenes_gap_has_no_say_in_a_fine_scene_over_it()
    {
        static double Flat(long x, long y, int band) => 5000;
        var coarse = new MemoryScene(Left, Flat, type: SampleType.UInt16, bands: 2, level: 1).WithGaps(1, (_, y) => y < 150);
        var fine = new MemoryScene(new(200, 100, 300, 400), Flat, type: SampleType.UInt16, bands: 2);
        var blended = Blended.Of(new BlendOptions { Blend = BlendMethod.Gradient }, coarse, fine);
        Assert.DoesNotContain(fine.Area.Cells(), place => blended.At(place.X, place.Y, 1) != 5000);
    }
}
