using static TileEngine.Engine.Tests.Pixels;

namespace TileEngine.Engine.Tests;

/// <summary>Holds painting to the accuracy that docs/painting.md promises, on the unrounded values that are stored.</summary>
public sealed class PaintAccuracyTests : IDisposable
{
    private const int Side = 48;
    private readonly TestStore test = new();

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData(SampleType.UInt8, 0.003)]
    [InlineData(SampleType.UInt8, 0.02)]
    [InlineData(SampleType.UInt16, 0.3)]
    public void Any_number_of_coats_stays_within_half_a_step(SampleType type, double opacityMax)
    {
        LongTests.SkipIf(opacityMax > 0.003);
        var random = new Random(1);
        using var photo = TestPictures.Photo(Side, Side, seed: 1, bands: 1, type);
        double[] wanted = photo.Band();
        test.Ingest(photo);

        var image = test.Store.Edit("image", "coats", editor =>
        {
            for (int coat = 0; coat < 300; coat++)
            {
                double colour = random.Next((int)type.MaxValue()), opacity = opacityMax * (0.5 + (random.NextDouble() / 2));
                editor.Paint(new Paint(Rect(0, 0, Side, Side - 1)) { Color = [colour], Opacity = opacity });
                for (int i = 0; i < Side * (Side - 1); i++)
                {
                    wanted[i] += opacity * (colour - wanted[i]);
                }
            }
        });

        using var got = image.ReadReal(0);
        Assert.InRange(wanted.Zip(got.Band(), (a, b) => Math.Abs(a - b)).Max(), 0, 0.5);
    }
}
