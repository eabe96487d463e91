using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas.Reading;

/// <summary>The pixels of a B-spline image of format 1, whose pages hold the coefficients of one wavelet pyramid.</summary>
internal static class SplineGround
{
    /// <summary>As in Haar, they are weighted by their share inside the bounds, and their coverage is from 0 to 1.</summary>
    public static PixelPlanes Read(Pyramid ground, int level, PixelRect area)
    {
        var inside = Transform.Haar.Inside(ground.Shape.Bounds, level, area);
        if (inside.IsZero)
        {
            return PixelPlanes.Empty(ground.Shape.Bands);
        }

        var planes = level == 0 ? ground.Window(level, area).Planes : AtPixelCentres(ground, level, area);
        var coverage = PlaneMath.Combine(planes[^1], inside, (value, share) =>
            value < PlaneSet.CoverageNoise ? 0 : value > 1 - PlaneSet.CoverageNoise ? share : value * share);
        var scale = PlaneMath.Combine(coverage, planes[^1], (shown, value) => shown > 0 ? shown / value : 0);
        return new PixelPlanes(ground.Shape.Bands, [.. planes[..^1].Map(plane => plane.Times(scale)), coverage]);
    }

    private static Plane[] AtPixelCentres(Pyramid ground, int level, PixelRect area)
    {
        var (transform, bounds) = (ground.Shape.Transform, ground.Shape.Bounds);
        var (width, height) = ((int)area.Width, (int)area.Height);
        Taps across = SplineTaps(transform, level, area.X, width, bounds.X, bounds.Right);
        Taps down = SplineTaps(transform, level, area.Y, height, bounds.Y, bounds.Bottom);
        var samples = Taps.Input(across, down);
        return new PlaneSet(0, 0, ground.Window(level, samples), transform.Inside(bounds, level, samples))
            .Map(width, height, plane => Taps.Apply(across, down, plane)).Normalised();
    }

    /// <summary>
    /// Takes a spline's samples to pixel centres. Overview samples are control points, which exaggerate, so the spline is
    /// evaluated. A pixel that the bounds cut is sampled from inside them, where there is something to divide by.
    /// </summary>
    private static Taps SplineTaps(Transform transform, int level, long start, int count, long first, long end)
    {
        double position = transform.Lattice.Position(level);
        double low = Math.ScaleB(first, -level) + 0.5, high = Math.ScaleB(end, -level) - 0.5;
        (low, high) = low <= high ? (low, high) : ((low + high) / 2, (low + high) / 2);
        return new Taps(count, level < 0 ? 2 : 4, (i, weights) =>
        {
            if (level < 0)
            {
                return Taps.Linear(start + i, 0.5 - position, weights);
            }

            double at = Math.Clamp(start + i + 0.5, low, high) - position, firstSample = Math.Floor(at) - 1;
            for (int k = 0; k < weights.Length; k++)
            {
                weights[k] = BSpline.At(transform.Lattice.Scheme.Degree, at - firstSample - k);
            }

            return (long)firstSample;
        });
    }
}
