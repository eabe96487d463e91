using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Painting;

/// <summary>A shape that is filled or corrected. Its one control is its mask.</summary>
internal sealed class ShapeForeground(int level, IMask mask, Effect effect) : Foreground(level, effect)
{
    public override PixelRect Area => mask.Area;

    /// <summary>1 where a pixel is at least half covered, and else 0.</summary>
    public static Plane Hardened(Plane coverage) =>
        coverage.IsWhole ? coverage : PlaneMath.Combine(coverage, Plane.Zero, (share, _) => share >= 0.5 ? 1 : 0);

    /// <summary>Ink must be drawn on its own level, for the overviews to be its means.</summary>
    public override Cover Classify(PixelRect area) =>
        mask.Classify(area) is var cover && cover == Cover.Uniform && Effect.Inks.Any() ? Cover.Mixed : cover;

    public override PixelPlanes? Render(Pyramid image, PixelRect window) => mask.Render(window) is { IsZero: false } coverage
        ? Effect.Masked(image.Shape.Format.IsCategorical ? Hardened(coverage) : coverage)
        : null;
}
