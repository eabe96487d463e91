using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Imaging.Scenes;

/// <summary>A file's pixels on its level.</summary>
/// <param name="Level">The level.</param>
/// <param name="Area">The pixels of that level whose centres may fall in the file.</param>
/// <param name="Bounds">The same on level 0.</param>
/// <param name="Map">From the level's coordinates to the file's, or null if their pixels coincide.</param>
internal sealed record Placement(int Level, PixelRect Area, PixelRect Bounds, FileMap? Map)
{
    /// <summary>
    /// An edge this near a pixel's edge or centre is taken to be on it: the rest is rounding in the file's numbers.
    /// </summary>
    private const double Noise = 1.0 / 32;

    /// <summary>Past this, a double no longer places a pixel well.</summary>
    private const double CoordinateMax = 1L << 44;

    /// <summary>True when the file's pixels are the level's, only mirrored or moved round the world.</summary>
    public bool IsMirror { get; init; }

    /// <summary>The file coordinates that count as inside it.</summary>
    public Box Limits { get; init; }

    /// <summary>The first pixel whose centre lies past an edge.</summary>
    public static double FirstCentre(double edge) => Math.Ceiling(Snap(edge) - 0.5 - CoordinateField.Nudge);

    public static bool IsUpright(Affine toPixels, PixelRect file) =>
        Math.Abs(toPixels.Xy * file.Height) < Noise && Math.Abs(toPixels.Yx * file.Width) < Noise;

    /// <param name="footprint">The file on level 0.</param>
    /// <param name="finer">The level-0 extents of whatever is stored at finer levels.</param>
    public static Placement Of(Footprint footprint, IEnumerable<Box> finer)
    {
        var (file, level) = (footprint.File, footprint.Level);
        if (level is < TileEngine.Limits.LevelMin or > TileEngine.Limits.LevelMax)
        {
            throw file.Refusal($"its pixels are 2^{level} times the size of the image's, which is past the last level");
        }

        if (footprint.ExactCorner is { } corner)
        {
            return Checked(file, new Placement(level, file.Pixels.Offset(corner.X, corner.Y), default, null), null);
        }

        var toLevel = Affine.Scale(Math.ScaleB(1, -level));
        var own = footprint.Through(toLevel);
        if (!new Box(-CoordinateMax, -CoordinateMax, CoordinateMax, CoordinateMax).Contains(own.Extent.MinX, own.Extent.MinY)
            || !(Math.Max(own.Extent.MaxX, own.Extent.MaxY) < CoordinateMax))
        {
            throw TooFar(file);
        }

        var placement = own.Linear is { } linear && IsUpright(linear, file.Pixels)
            ? Upright(own, linear, finer.Select(box => box.Through(toLevel)))
            : new Placement(level, Centres(own.Extent), default, own.Map)
            {
                Limits = Box.Of(file.Pixels),
                IsMirror = OnlyWraps(own.Map, file.Pixels),
            };
        return Checked(file, placement, footprint.Extent);
    }

    private static Placement Upright(Footprint own, Affine linear, IEnumerable<Box> finer)
    {
        var pixels = own.File.Pixels;
        var (left, top) = (Snap(linear.X0), Snap(linear.Y0));
        var (right, bottom) = (Snap(linear.X0 + (linear.Xx * pixels.Width)), Snap(linear.Y0 + (linear.Yy * pixels.Height)));
        var snapped = new Affine(left, (right - left) / pixels.Width, 0, top, 0, (bottom - top) / pixels.Height);
        snapped = snapped.IsInvertible ? snapped : linear;
        var extent = Box.Of(pixels).Through(snapped);
        bool whole = Math.Abs(snapped.Xx) == 1 && Math.Abs(snapped.Yy) == 1 && double.IsInteger(left) && double.IsInteger(top);
        if (whole && snapped is { Xx: > 0, Yy: > 0 })
        {
            return new Placement(own.Level, Centres(extent), default, null);
        }

        var reach = finer.Aggregate(extent, (grown, other) => grown.Union(ReachingTo(extent, other)));
        var back = snapped.Invert();
        return new Placement(own.Level, Centres(reach), default, new(back)) { IsMirror = whole, Limits = reach.Through(back) };
    }

    private static bool OnlyWraps(FileMap map, PixelRect pixels)
    {
        if (map.Reprojection is not { Linear: { } toOwn, Own.Period: { } world })
        {
            return false;
        }

        var toLevel = toOwn.Then(map.Linear.Invert());
        var extent = Box.Of(pixels).Through(toLevel);
        double[] whole = [extent.MinX, extent.MinY, world / toOwn.Xx];
        return IsUpright(toLevel, pixels) && whole.All(edge => double.IsInteger(Snap(edge)))
            && Snap(extent.Width) == pixels.Width && Snap(extent.Height) == pixels.Height;
    }

    /// <summary>Where a finer scene abuts this one inside a coarse pixel, that pixel is filled, or a gap would be left.</summary>
    private static Box ReachingTo(Box box, Box other)
    {
        bool beside = other.MinY < box.MaxY && other.MaxY > box.MinY, stacked = other.MinX < box.MaxX && other.MaxX > box.MinX;
        return new Box(
            beside && Math.Abs(other.MaxX - box.MinX) < 0.5 ? Math.Floor(box.MinX) : box.MinX,
            stacked && Math.Abs(other.MaxY - box.MinY) < 0.5 ? Math.Floor(box.MinY) : box.MinY,
            beside && Math.Abs(other.MinX - box.MaxX) < 0.5 ? Math.Ceiling(box.MaxX) : box.MaxX,
            stacked && Math.Abs(other.MinY - box.MaxY) < 0.5 ? Math.Ceiling(box.MaxY) : box.MaxY);
    }

    private static Placement Checked(SceneFile file, Placement placement, Box? extent)
    {
        if (placement.Area.IsEmpty)
        {
            throw file.Refusal("it is too narrow to cover any pixel of the image's grid");
        }

        const long Max = TileEngine.Limits.ExtentMax;
        var bounds = placement.Area.Coarser(-placement.Level);
        if (!placement.Area.IsAddressable || !PixelRect.FromEdges(-Max, -Max, Max, Max).Contains(bounds))
        {
            throw TooFar(file);
        }

        // A coarse pixel may stick out past the file's true edge; the bounds do not.
        bool trim = placement is { Level: > 0, Map: not null } && extent is not null;
        return placement with { Bounds = trim ? bounds.Intersect(Centres(extent!.Value)) : bounds };
    }

    private static TileEngineException TooFar(SceneFile file) => file.Refusal("it lies too far from the image's origin");

    private static PixelRect Centres(Box box) =>
        PixelRect.FromEdges(
            (long)FirstCentre(box.MinX), (long)FirstCentre(box.MinY), (long)FirstCentre(box.MaxX), (long)FirstCentre(box.MaxY));

    private static double Snap(double edge)
    {
        double near = Math.Round(2 * edge) / 2;
        return Math.Abs(edge - near) < Noise ? near : edge;
    }
}
