using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Coats;

/// <summary>
/// Keeps the list of a node's coats, oldest first, within bounds. Coats stay apart for as long as they can, because two that
/// are merged before they are magnified differ a little from the two in turn, where the edges of both cross. Only the newest
/// coat is ever merged into the one before it, so a pixel that it does not reach keeps its value.
/// </summary>
internal readonly struct CoatStack(Pyramid image, TileAddress tile)
{
    /// <summary>Past these, a coat is merged into one that is magnified in the same way.</summary>
    public const int ApartMax = 24, ApartBytesPerPlaneMax = 2 << 20;

    /// <summary>Past these, it is merged into any, and takes that one's way.</summary>
    public const int CountMax = 96, BytesPerPlaneMax = 6 << 20;

    private static readonly PictureEffect Opaque = new(CompositeOp.Over);

    private ImageFormat Format => image.Shape.Format;

    /// <summary>The list with a coat on top, which is already cut to the tile.</summary>
    public Coat[] Add(Coat[] coats, Coat coat)
    {
        if (coats is not [.. var rest, var top] || coat.Hides(tile))
        {
            return [coat];
        }

        bool merges = (top.IsUniform && coat.IsUniform && top.IsHard && coat.IsHard && AreAlike(top, coat))
            || (IsPast(coats, ApartMax, ApartBytesPerPlaneMax) && AreAlike(top, coat))
            || (IsPast(coats, CountMax, BytesPerPlaneMax) && !WouldSoften(top, coat));
        return !merges ? [.. coats, coat] : Merge(top, coat).Within(tile) is { } merged ? [.. rest, merged] : rest;
    }

    private static bool AreAlike(Coat older, Coat newer) =>
        older.Clip == newer.Clip
        && (older.IsUniform || newer.IsUniform
            || (older.Degree == newer.Degree && (older.Degree == 0 || older.Level == newer.Level)))
        && (BothOpaque(older, newer) || !(LaysSamples(older) || LaysSamples(newer)));

    /// <summary>A file's samples keep their bits only while they are a picture's controls.</summary>
    private static bool LaysSamples(Coat coat) => coat.Effect is PictureEffect { Op: CompositeOp.Over or CompositeOp.Under };

    private static bool BothOpaque(Coat older, Coat newer) => older.Effect == Opaque && newer.Effect == Opaque;

    private static bool WouldSoften(Coat older, Coat newer) => older.Degree > 0 && newer is { Degree: 0, IsUniform: false };

    private bool IsPast(Coat[] coats, int countMax, long bytesPerPlaneMax) =>
        coats.Length >= countMax || coats.Sum(coat => coat.Controls.Bytes) > bytesPerPlaneMax * image.Shape.Planes;

    private Coat Merge(Coat older, Coat newer)
    {
        bool hasTooManyInks = older.Effect.Inks.Union(newer.Effect.Inks).Count() > InkLimits.KeptMax;
        Coat[] varying = [.. new[] { older, newer }.Where(coat => !coat.IsUniform)];
        int degree = varying.FirstOrDefault()?.Degree ?? 0;
        int level = varying.Length == 0 || hasTooManyInks ? tile.Level : varying.Min(coat => coat.Level);
        var clip = older.Clip.Union(newer.Clip);
        var area = Coat.Shaping(tile, level, degree, clip);
        if (varying.Length == 2)
        {
            area = area.Intersect(Reached(older, level).Union(Reached(newer, level)));
        }

        PixelPlanes below = ControlsOf(older, level, area), above = ControlsOf(newer, level, area);
        if (BothOpaque(older, newer) && older.Clip == newer.Clip)
        {
            var pixels = Coat.Stamped(below, Opaque.ToStamp(above), Plane.One, Format, area);
            return new Coat(Opaque, level, degree, area, CoatPrecision.Pixels(pixels, Format), clip);
        }

        var stamp = Widened(newer, above, clip, level, area).After(Widened(older, below, clip, level, area));
        var (pyramid, spare) = (image, stamp.Inks.Length - InkLimits.KeptMax);
        stamp = spare > 0 ? stamp.WithInkDrawn(source => InkValues.Of(pyramid, source, level, area), spare) : stamp;
        var (effect, controls) = MergedEffect.Of(stamp);
        return new Coat(effect, level, degree, area, CoatPrecision.Merged(controls, Format), clip);
    }

    private static PixelRect Reached(Coat coat, int level) =>
        coat.Level == level ? coat.Area : coat.Footprint(level).Inflate(Foreground.SoftDegree);

    /// <summary>A coarser coat has only the controls that shape the tile itself, so around that its edge is repeated.</summary>
    private PixelPlanes ControlsOf(Coat coat, int level, PixelRect area)
    {
        var known = coat.Level == level ? area : Coat.Shaping(tile, level, 0, coat.Clip);
        return coat.ControlsOver(level, known).Extended(known, known.Union(area)).Crop(known.Union(area), area);
    }

    /// <summary>A coat's stamp for a larger clip than its own. Its own edge is then only as sharp as this level.</summary>
    private static Stamp Widened(Coat coat, PixelPlanes controls, PixelRect clip, int level, PixelRect area)
    {
        var stamp = coat.Effect.ToStamp(controls);
        if (coat.Clip == clip)
        {
            return stamp;
        }

        var share = InkLimits.ShareWithin(coat.Clip, clip, level, area);
        var inks = stamp.Inks.Select(ink => ink with { Fill = ink.Fill.Map(plane => plane.Times(share)) });
        return stamp with { Fill = stamp.Fill.Map(plane => plane.Times(share)), Inks = [.. inks] };
    }
}
