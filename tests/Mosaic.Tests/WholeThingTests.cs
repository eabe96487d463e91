using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Tests;

/// <summary>Seams leave clouds out, and keep everything else whole.</summary>
public class WholeThingTests
{
    private static readonly PixelRect Square = new(0, 0, 360, 300);

    [Theory]
    [InlineData(1, 10, 24, 30)]
    [InlineData(1, 3, -5, 30)]
    [InlineData(1, 16, 60, 250)]
    [InlineData(4, 3, 4, 30)]
    [InlineData(4, 3, -4, 250)]
    public void A_post_that_two_frames_show_apart_stands_once(int size, int width, int shift, int value)
    {
        // At the larger size a cell is 8 pixels wide, and both posts lie within the cell at the overlap's middle.
        PixelRect left = new(0, 0, 500 * size, 380 * size), right = left.Offset((300 * size) + 8, 0);
        long middle = (400 * size) + 4 - (shift / 2) - (width / 2);
        var blended = Blended.Of(ImageKind.Photo, Frame(left, middle, seed: 1), Frame(right, middle + shift, seed: 2));
        Assert.All(Enumerable.Range(40, (int)left.Height - 80), y =>
            Assert.Equal(width, Enumerable.Range((int)middle - 100, 200).Count(x => Math.Abs(blended.At(x, y) - Sky(y)) > 40)));

        double Sky(long y) => 130 + (20.0 * y / left.Height);

        MemoryScene Frame(PixelRect area, long post, int seed) => new(area, type: SampleType.UInt8, value: (x, y, _) =>
            x >= post && x < post + width && y >= 40 && y < area.Height - 40 ? value : Sky(y) + Pictures.Noise(x, y, seed));
    }

    [Fact]
    public void A_refined_seam_follows_a_lane_of_agreement_narrower_than_a_cell()
    {
        PixelRect left = new(0, 0, 1800, 1500), right = left.Offset(1600, 0);
        static bool IsLane(long x, long y) => Math.Abs(x - 1700 - (6 * Math.Sin(y / 40.0))) < 3;
        MemoryScene Frame(PixelRect area, int seed) => new(area, type: SampleType.UInt8, value: (x, y, _) =>
            (200 * Pictures.Ground(x, y)) + (IsLane(x, y) ? 0 : 25 * Pictures.Noise(x, y, seed)));
        var inputs = Blended.Inputs(new BlendOptions { Blend = BlendMethod.None }, Frame(left, 1), Frame(right, 2));
        var blended = Blended.Of(inputs with { Kind = ImageKind.Photo });
        int SeamAt(int y) => Enumerable.Range(1600, 200).First(x => blended.LabelAt(x, y) == 2);
        int inLane = Enumerable.Range(0, 1500).Count(y => IsLane(SeamAt(y), y));
        Assert.InRange(inLane, 1300, 1500);
    }

    [Theory]
    [InlineData(0.05)]
    [InlineData(0.95)]
    public void A_river_that_moved_still_crosses_the_mosaic(double water)
    {
        var blended = Blended.Of(ImageKind.Imagery, Date(0), Date(2));
        Assert.All(Enumerable.Range(0, 360), x =>
            Assert.InRange(Enumerable.Range(0, 300).Count(y => Math.Abs(blended.At(x, y) - water) < 0.05), 10, 14));

        MemoryScene Date(double phase) =>
            new(Square, (x, y, _) => Math.Abs(y - 150 - (60 * Math.Sin((x / 40.0) + phase))) < 6 ? water : Pictures.Ground(x, y));
    }

    [Theory]
    [InlineData("Imagery", "Auto", 1.2, 1.2, 60, false)]
    [InlineData("Imagery", "Off", 1.2, 1.2, 60, true)]
    [InlineData("Photo", "Auto", 1.2, 1.2, 60, true)]
    [InlineData("Measurements", "Auto", 1.2, 1.2, 60, true)]
    [InlineData("Imagery", "Auto", 1.6, 0.6, 60, true)]
    [InlineData("Imagery", "Auto", 0.02, 0.02, 60, true)]
    [InlineData("Imagery", "Auto", 1.2, 1.2, 6, true)]
    public void Only_what_is_bright_white_and_broad_in_imagery_is_left_out(
        string kind, string clouds, double red, double others, int side, bool shows)
    {
        var thing = new PixelRect(100, 100, side, side);
        var options = new BlendOptions { Blend = BlendMethod.None, Clouds = Enum.Parse<CloudMethod>(clouds) };
        MemoryScene later = new(Square, bands: 3, value: (x, y, band) =>
            !thing.Holds(x, y) ? Pictures.Ground(x, y, band) : band == 0 ? red : others);
        var inputs = Blended.Inputs(options, new(Square, Pictures.Ground, bands: 3), later);
        Assert.Equal([shows ? 2 : 1], Blended.Of(inputs with { Kind = Enum.Parse<ImageKind>(kind) }).LabelsIn(thing));
    }
}
