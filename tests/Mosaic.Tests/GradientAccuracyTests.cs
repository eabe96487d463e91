using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Tests;

public class GradientAccuracyTests(ITestOutputHelper output)
{
    private static readonly BlendOptions Plain =
        new() { Blend = BlendMethod.Gradient, Seams = SeamMethod.Order, Balance = false };

    [Theory]
    [InlineData(513, 259, 0, null)]
    [InlineData(450, 390, 0.2, null)]
    [InlineData(513, 259, 0, 3)]
    [InlineData(701, 130, 0, 3)]
    [InlineData(513, 259, 0, 4)]
    [InlineData(450, 390, 0.2, 3)]
    [InlineData(450, 390, 0.2, 4)]
    public void The_blend_is_close_to_the_exact_solution(int width, int height, double tilt, int? depth)
    {
        var scenes = Quadrants(width, height, tilt);
        var blended = Blended.Of(Plain with { Depth = depth }, scenes);
        double[] exact = ExactBlend.Of(scenes, blended.Area);
        double error = ExactBlend.Rms(blended.Area.Cells().Select((place, i) => blended.At(place.X, place.Y) - exact[i]));
        output.WriteLine($"{width} x {height}, tilt {tilt}, depth {depth}: {error:0.0e0}");
        Assert.InRange(error, 0, depth == 4 ? 1e-3 : 5e-4);
    }

    [Fact]
    public void A_narrow_gap_between_scenes_does_not_tie_their_sides_together()
    {
        MemoryScene[] scenes =
            [Exposed(new(0, 0, 200, 400), 0, 0), Exposed(new(203, 0, 200, 400), 1, 0), Exposed(new(0, 0, 403, 90), 2, 0)];
        var blended = Blended.Of(Plain, scenes);
        double[] exact = ExactBlend.Of(scenes, blended.Area);
        var away = blended.Area.Cells()
            .Select((place, i) => Math.Abs(place.X - 201) > 24 ? blended.At(place.X, place.Y) - exact[i] : double.NaN);
        double error = ExactBlend.Rms(away);
        output.WriteLine($"gap: {error:0.0e0}");
        Assert.InRange(error, 0, 2e-3);
    }

    [Fact]
    public void The_full_depth_projection_has_the_error_that_its_authors_report()
    {
        var scenes = Quadrants(513, 259, 0);
        var area = new PixelRect(0, 0, 513, 259);
        using var patchwork = GradientField.Zero(513, 259);
        foreach (var (x, y) in area.Cells())
        {
            patchwork.East[(int)x, (int)y] = x < 512 ? Wanted(x, y, x + 1, y) : 0;
            patchwork.South[(int)x, (int)y] = y < 258 ? Wanted(x, y, x, y + 1) : 0;
        }

        using var projected = CurlFreeProjection.ProjectFully(patchwork);
        double[] errors = [.. ExactBlend.Of(scenes, area).Select((value, i) => projected.Values[i] - value)];
        double mean = errors.Average(), error = ExactBlend.Rms(errors.Select(value => value - mean));
        output.WriteLine($"full depth: {error:0.0e0}");
        Assert.InRange(error, 3e-3, 6e-3);

        float Wanted(long x, long y, long u, long v) =>
            (float)new[] { scenes.Last(s => s.Covers(x, y)), scenes.Last(s => s.Covers(u, v)) }
            .Where(scene => scene.Covers(x, y) && scene.Covers(u, v)).Average(scene => scene.At(u, v) - scene.At(x, y));
    }

    /// <summary>Unequal gain, vignetting, and noise of the scene's own.</summary>
    private static MemoryScene Exposed(PixelRect area, int index, double tilt) => new(area, (x, y, _) =>
    {
        double u = (2.0 * (x - area.X) / area.Width) - 1, v = (2.0 * (y - area.Y) / area.Height) - 1;
        double gain = new[] { 0.75, 1.2, 1.05, 0.85 }[index] * (1 - (0.06 * ((u * u) + (v * v))));
        return (Pictures.Ground(x, y) * gain) + (0.01 * Pictures.Noise(x, y, 10 + index));
    }, tilt == 0 ? null : MemoryScene.Tilted(area, tilt));

    private static MemoryScene[] Quadrants(int width, int height, double tilt)
    {
        var (w, h) = (width * 5 / 8, height * 5 / 8);
        return [.. Enumerable.Range(0, 4)
            .Select(i => Exposed(new PixelRect(i % 2 * (width - w), i / 2 * (height - h), w, h), i, tilt))];
    }
}
