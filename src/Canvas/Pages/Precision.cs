using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// How finely computed values are kept. Colour is premultiplied, so the less of a pixel is covered, the more bits its
/// colour needs; the pixels that the bounds cut get the most, because a sliver may be all that lies beneath them.
/// </summary>
internal readonly record struct Precision(SampleType Type)
{
    private const double IntegerStep = 1.0 / 256;
    private const int FloatBits = 24;
    private const double BorderFineness = 1 << 24;

    /// <summary>The step for an opaque pixel of a band with this largest magnitude.</summary>
    public double Step(double magnitude) =>
        Type.IsFloat() ? Math.ScaleB(1, Math.Max(-800, magnitude == 0 ? 0 : Math.ILogB(magnitude) + 1 - FloatBits)) : IntegerStep;

    /// <summary>For each pixel, the power of two by which its step is finer than an opaque pixel's.</summary>
    public Plane Fineness(Plane alpha, Plane inside)
    {
        double partial = Type.IsFloat() ? 256 : 4;
        return PlaneMath.Combine(alpha, inside, (coverage, share) =>
            share is > 0 and < 1 ? Math.Max(BorderFineness, Math.ScaleB(256, -Math.ILogB(share)))
            : coverage >= 1 - PlaneSet.CoverageNoise ? 1
            : coverage >= 1.0 / 256 ? partial
            : partial * 256);
    }

    /// <summary>Rounds the planes of a tile, the last of which is the coverage.</summary>
    /// <param name="planes">The tile.</param>
    /// <param name="findInside">The share of each pixel that is inside the bounds.</param>
    /// <param name="opacity">
    /// Of paint that has just replaced a share of each pixel, and with it that share of its rounding error. A step no
    /// larger than the opacity keeps the error under half a sample step however many coats follow, and saves most bits.
    /// </param>
    public Plane[] Round(Plane[] planes, Func<Plane> findInside, Plane opacity)
    {
        if (Array.TrueForAll(planes, plane => plane.IsWhole))
        {
            return planes;
        }

        var inside = findInside();
        var alpha = planes[^1].Rounded(Premultiplier.AlphaStep, Fineness(Plane.One, inside));
        var fineness = Type.IsFloat() || opacity.IsZero
            ? Fineness(alpha, inside)
            : PlaneMath.Combine(Fineness(alpha, inside), opacity, (fine, share) =>
                fine == 1 && share is > IntegerStep and < 1 ? Math.ScaleB(IntegerStep, -Math.ILogB(share)) : fine);

        // Where nothing is covered, colour is rounding noise that would cost many bits.
        var covered = PlaneMath.Combine(alpha, Plane.Zero, (coverage, _) => coverage > 0 ? 1 : 0);
        var result = new Plane[planes.Length];
        for (int band = 0; band < planes.Length - 1; band++)
        {
            var plane = planes[band].IsWhole ? planes[band] : planes[band].Times(covered);
            result[band] = plane.Rounded(Step(plane.Magnitude()), fineness);
        }

        result[^1] = alpha;
        return result;
    }
}
