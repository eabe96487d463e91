using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Painting;

/// <summary>
/// A shape whose effect on a pixel depends only on how much of the pixel it covers: flat paint, or a correction.
/// </summary>
internal sealed class ShapeForeground(int level, IMask mask, Func<Plane, Stamp> toStamp) : Foreground(level)
{
    public override Stamp Uniform => toStamp(Plane.One);

    public override PixelRect Area => mask.Area;

    /// <summary>The mask at a basis's samples, or null if it is zero.</summary>
    public static Plane? Coverage(IMask mask, PyramidShape shape, int level, PixelRect window) =>
        BasisSampler.Sample(shape, level, window, area => [mask.Render(area)]) is [{ IsZero: false } coverage] ? coverage : null;

    /// <summary>1 where a pixel is at least half covered, and else 0.</summary>
    public static Plane Hardened(Plane coverage) =>
        coverage.IsWhole ? coverage : PlaneMath.Combine(coverage, Plane.Zero, (share, _) => share >= 0.5 ? 1 : 0);

    public override Cover Classify(PixelRect area) => mask.Classify(area);

    public override Stamp? Render(Pyramid image, PixelRect window) =>
        Coverage(mask, image.Shape, Level, window) is { } coverage
            ? toStamp(image.Shape.Format.IsCategorical ? Hardened(coverage) : coverage)
            : null;
}
