using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Reading;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Painting;

/// <summary>
/// The smoothing brush ("Live Paint", 6.1): it paints the neighbourhood's average, and so hides finer detail and ink.
/// </summary>
internal sealed class SmoothingForeground(int level, IMask mask, double opacity)
    : Foreground(level, new PictureEffect(CompositeOp.In))
{
    private const double CoverageMin = 1e-12;

    private static readonly double[] Kernel =
        [1 / 25.0, 2 / 25.0, 3 / 25.0, 4 / 25.0, 5 / 25.0, 4 / 25.0, 3 / 25.0, 2 / 25.0, 1 / 25.0];

    public override PixelRect Area => mask.Area;

    public override Cover Classify(PixelRect area) => mask.Classify(area) == Cover.None ? Cover.None : Cover.Mixed;

    public override PixelPlanes? Render(Pyramid image, PixelRect window)
    {
        if (mask.Render(window).Times(opacity) is not { IsZero: false } alpha)
        {
            return null;
        }

        Taps across = Blur(window.X, window.Width), down = Blur(window.Y, window.Height);
        var blurred = Surface.Window(image, Level, Taps.Input(across, down)).Map(plane => Taps.Apply(across, down, plane));
        var known = PlaneMath.Combine(blurred.Planes[^1], alpha, (coverage, strength) => coverage > CoverageMin ? strength : 0);
        var scales = blurred.Coverages.Map(own =>
            PlaneMath.Combine(own, known, (coverage, strength) => coverage > CoverageMin ? strength / coverage : 0));
        var colours = blurred.Planes[..blurred.Bands].Select((plane, band) => plane.Times(scales.At(band)));
        return new PixelPlanes(blurred.Bands, [.. colours, known]);
    }

    private static Taps Blur(long start, long count) => new((int)count, Kernel.Length, (i, weights) =>
    {
        Kernel.CopyTo(weights);
        return start + i - (Kernel.Length / 2);
    });
}
