using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// How finely the computed values of an image of integers are kept. Colour is premultiplied, so the less of a pixel is
/// covered, the more bits its colour needs. The pixels that the bounds cut get the most, because a sliver may be all that
/// lies beneath them.
/// </summary>
internal static class Precision
{
    /// <summary>The step for an opaque pixel.</summary>
    public const double Step = 1.0 / 256;

    /// <summary>Each rounding moves an overview by up to half a step; after this many, parents keep their fractions.</summary>
    public const int RoundedLevelsMax = 3;

    private const double BorderFineness = 1 << 24, PartialFineness = 4;

    /// <summary>For each pixel, the power of two by which its step is finer than an opaque pixel's.</summary>
    public static Plane Fineness(Plane alpha, Plane inside) => PlaneMath.Combine(alpha, inside, (coverage, share) =>
        share is > 0 and < 1 ? Math.Max(BorderFineness, Math.ScaleB(256, -Math.ILogB(share)))
        : coverage >= 1 - PlaneSet.CoverageNoise ? 1
        : coverage >= 1.0 / 256 ? PartialFineness
        : PartialFineness * 256);

    public static Plane[] RoundCoverages(Plane[] coverages, Plane inside)
    {
        var fineness = Fineness(Plane.One, inside);
        return coverages.Map(plane => plane.Rounded(Premultiplier.AlphaStep, fineness));
    }

    /// <param name="planes">A tile.</param>
    /// <param name="bands">The image's.</param>
    /// <param name="findInside">The share of each pixel that is inside the bounds.</param>
    /// <param name="opacity">
    /// Of paint that has just replaced a share of each pixel, and with it that share of its rounding error. A step no
    /// larger than the opacity keeps the error under half a sample step however many coats follow, and saves most bits.
    /// </param>
    public static Plane[] Round(Plane[] planes, int bands, Func<Plane> findInside, Plane opacity)
    {
        if (Array.TrueForAll(planes, plane => plane.IsWhole))
        {
            return planes;
        }

        var inside = findInside();
        Plane[] result = [.. planes[..bands], .. RoundCoverages(planes[bands..], inside)];
        Plane? alpha = null;
        Plane fineness = Plane.One, covered = Plane.One;
        for (int band = 0; band < bands; band++)
        {
            if (alpha != result.CoverageOf(band, bands))
            {
                alpha = result.CoverageOf(band, bands);
                fineness = Coarsened(Fineness(alpha, inside), opacity);

                // Where nothing is covered, colour is rounding noise that would cost many bits.
                covered = PlaneMath.Combine(alpha, Plane.Zero, (coverage, _) => coverage > 0 ? 1 : 0);
            }

            result[band] = (planes[band].IsWhole ? planes[band] : planes[band].Times(covered)).Rounded(Step, fineness);
        }

        return result;
    }

    private static Plane Coarsened(Plane fineness, Plane opacity) => opacity.IsZero
        ? fineness
        : PlaneMath.Combine(fineness, opacity, (fine, share) =>
            fine == 1 && share is > Step and < 1 ? Math.ScaleB(Step, -Math.ILogB(share)) : fine);
}
