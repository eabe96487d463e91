using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;

namespace TileEngine.Canvas.Coats;

/// <summary>
/// Rounds what goes into a coat or a patch. That is done once, as it is made; pages then hold it exactly. A file's samples and
/// coverage are not changed by it.
/// </summary>
internal static class CoatPrecision
{
    private const double MaskStep = 1.0 / (1 << 16), MagnitudeMax = 1e280;

    public static PixelPlanes Mask(PixelPlanes controls) => controls.Map(plane => plane.Rounded(MaskStep, Plane.One));

    public static PixelPlanes Merged(PixelPlanes controls, ImageFormat format)
    {
        RequireStorable(controls);
        bool needsDoubles = format.Type.Size() > 2 && format.Type != SampleType.Float32;
        var planes = controls.Planes.Map(plane => needsDoubles || plane.IsConstant ? plane.Simplified() : Singles(plane));

        // Equal planes are then kept, and magnified, once.
        for (int i = 1; i < planes.Length; i++)
        {
            planes[i] = planes[i].HasSameSamples(planes[i - 1]) ? planes[i - 1] : planes[i];
        }

        return controls with { Planes = planes };
    }

    public static PixelPlanes Pixels(PixelPlanes pixels, ImageFormat format) =>
        !format.KeepsSamples && Array.TrueForAll(pixels.Planes, plane => plane.IsWhole)
            ? pixels with { Samples = null }
            : Premultiplied(SamplesOf(pixels, format), pixels.Coverages.Map(Singles), format);

    /// <summary>For pixels that were rounded before, it gives the same samples again.</summary>
    public static Plane[] SamplesOf(PixelPlanes pixels, ImageFormat format)
    {
        var rules = SampleRules.Of(format);
        var samples = pixels.FindSamples();
        return samples.Map(plane => format.KeepsSamples ? rules.Round(plane) : plane.Rounded(Precision.Step, Plane.One));
    }

    public static PixelPlanes Premultiplied(Plane[] samples, Plane[] coverages, ImageFormat format)
    {
        var pixels = SampleTiles.Premultiply(samples, coverages);
        return format.KeepsSamples ? pixels : pixels with { Samples = null };
    }

    public static void RequireStorable(PixelPlanes pixels)
    {
        if (!Array.TrueForAll(pixels.Planes, plane => plane.Magnitude() < MagnitudeMax))
        {
            throw TileEngineException.Limit("the change makes values too large to store");
        }
    }

    private static Plane Singles(Plane plane) => plane.IsWhole
        ? plane
        : PlaneMath.Combine(plane, Plane.Zero, (value, _) => float.IsNormal((float)value) ? (float)value : value);
}
