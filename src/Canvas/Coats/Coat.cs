using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas.Coats;

/// <summary>
/// An edit that is kept beside the pixels. A read magnifies its controls to the level wanted and applies it pixel by pixel, so it
/// cannot ring, and it is exact wherever its mask is 0 or 1.
/// </summary>
/// <param name="Effect">What it does.</param>
/// <param name="Level">The level of its controls. There they count as they are.</param>
/// <param name="Degree">Of the B-spline that magnifies them.</param>
/// <param name="Area">What the controls cover; elsewhere it does nothing. Empty if they are constant everywhere.</param>
/// <param name="Controls">See <see cref="Effect"/>.</param>
/// <param name="Clip">The image's bounds at the time, in pixels of level 0.</param>
internal sealed record Coat(Effect Effect, int Level, int Degree, PixelRect Area, PixelPlanes Controls, PixelRect Clip) : ICoat
{
    /// <summary>A smaller part of a stored coat is written anew, so that reading it need not decode the whole.</summary>
    private const int SharedSamplesMin = 2048;

    private static readonly Plane Varying = Plane.Constant(0.5);

    public TileAddress? Origin { get; init; }

    /// <summary>Its bytes in the page that it was read from, for as long as it is unchanged.</summary>
    public byte[]? Coded { get; init; }

    public bool IsUniform => Area.IsEmpty;

    public bool HasInk => Effect.Inks.Any();

    /// <summary>Whether it is magnified to squares and adds no detail of its own, so that Haar pages could hold it.</summary>
    public bool IsHard => Degree == 0 && !HasInk;

    private int Reach => BSpline.Reach(Degree);

    /// <summary>The pixels after a stamp, with the bits of the samples that it does not touch.</summary>
    public static PixelPlanes Stamped(PixelPlanes old, Stamp stamp, Plane inside, ImageFormat format, PixelRect window)
    {
        var planes = stamp.Apply(() => old.Planes, inside);
        if (!format.KeepsSamples)
        {
            return new PixelPlanes(old.Bands, planes);
        }

        var samples = new StampedSamples(SampleRules.Of(format), stamp, old, planes, inside)
        {
            HasDetailBeneath = true,
            Window = window,
        };
        return SampleTiles.Premultiply(samples.Find(), planes[old.Bands..]);
    }

    /// <summary>The samples of a level that shape a tile and all beneath it, under a spline of some degree.</summary>
    public static PixelRect Shaping(TileAddress tile, int level, int degree, PixelRect clip) =>
        tile.Pixels.Coarser(level - tile.Level).Intersect(clip.Coarser(level)) is { IsEmpty: false } inside
            ? inside.Inflate(BSpline.Reach(degree))
            : default;

    /// <summary>The part that matters at and beneath a tile; null if none does.</summary>
    public Coat? Within(TileAddress tile)
    {
        var clip = Clip.Intersect(tile.Pixels.Coarser(-tile.Level));
        if (IsUniform || clip.IsEmpty)
        {
            return clip.IsEmpty ? null : this with { Clip = clip, Coded = null };
        }

        var needed = Shaping(tile, Level, Degree, clip);
        var part = Area.Intersect(needed);
        if (Coded is not null && part == Area && clip == Clip)
        {
            return this;
        }

        var controls = part.IsEmpty ? null : Controls.Crop(Area, part);
        var used = controls is null ? default : Extent(controls, part);
        if (used.IsEmpty)
        {
            return null;
        }

        controls = controls!.Crop(part, used);
        controls = controls with { Planes = controls.Planes.Map(plane => plane.Simplified()) };
        bool isUniform = used == needed && controls.Planes.Concat(controls.Samples ?? []).All(plane => plane.IsConstant);
        return isUniform
            ? new Coat(Effect, Level, 0, default, controls, clip)
            : new Coat(Effect, Level, Degree, used, controls, clip) { Origin = used.Area < SharedSamplesMin ? null : Origin };
    }

    public bool Hides(TileAddress tile)
    {
        if (!IsUniform && !Area.Contains(Shaping(tile, Level, Degree, Clip)))
        {
            return false;
        }

        var stamp = Effect.ToStamp(Controls.Map(plane => plane.IsConstant ? plane : Varying));
        return stamp.Map.HidesDetail && Array.TrueForAll(stamp.Inks, ink => ink.Tint.AreAll(0));
    }

    public PixelPlanes ApplyTo(PixelPlanes pixels, Pyramid image, int level, PixelRect window)
    {
        var part = Footprint(level).Intersect(window);
        if (part.IsEmpty)
        {
            return pixels;
        }

        var stamp = StampOver(level, part).WithInkDrawn(source => InkValues.Of(image, source, level, part));
        var inside = Transform.Haar.Inside(Clip, level, part);
        return pixels.Changed(window, part, old => Stamped(old, stamp, inside, image.Shape.Format, part));
    }

    /// <summary>The pixels that it may change, on its own level or a finer one.</summary>
    public PixelRect Footprint(int level) => IsUniform
        ? Clip.Coarser(level)
        : Area.Inflate(level == Level ? 0 : Reach).Coarser(level - Level).Intersect(Clip.Coarser(level));

    /// <summary>For a window of its own level or a finer one. Its ink is not drawn yet.</summary>
    public Stamp StampOver(int level, PixelRect window) => Effect.ToStamp(ControlsOver(level, window));

    public PixelPlanes ControlsOver(int level, PixelRect window)
    {
        if (IsUniform || level == Level)
        {
            return IsUniform ? Controls : Padded(window);
        }

        var magnification = new Magnification(Degree, Level - level, window);
        var controls = Padded(magnification.Input);
        return Degree == 0 ? controls.Move(magnification.Apply) : controls.Map(magnification.Apply);
    }

    private PixelPlanes Padded(PixelRect window)
    {
        if (Area.Contains(window))
        {
            return Controls.Crop(Area, window);
        }

        var scales = Controls.Planes[..Effect.ScaleCount].Map(plane => Plane.One.Pasted(window, plane, Area));
        return new PixelPlanes(
            Controls.Bands, [.. scales, .. Controls.Planes[Effect.ScaleCount..].Map(OnZeros)], Controls.Samples?.Map(OnZeros));

        Plane OnZeros(Plane plane) => Plane.Assemble(window, [new PlacedPlane(plane, Area)]);
    }

    /// <summary>Where controls do anything. A NaN counts even where it is not covered, since its bits are kept.</summary>
    private PixelRect Extent(PixelPlanes controls, PixelRect window) => Effect is MergedEffect
        ? window
        : (controls.Samples ?? []).Aggregate(controls.Planes[^1].Extent(window), (all, band) => all.Union(band.Extent(window)));
}
