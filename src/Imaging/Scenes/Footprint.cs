using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Scenes;

/// <summary>Where a file lies on some plane: a map's coordinates at first, and level 0 of the image in the end.</summary>
/// <param name="File">The file.</param>
/// <param name="Linear">From the file's pixels to the plane, unless that takes a reprojection.</param>
/// <param name="Map">From the plane to the file's pixels.</param>
/// <param name="Extent">The box around it.</param>
/// <param name="PixelSize">The side of a typical pixel.</param>
internal sealed record Footprint(SceneFile File, Affine? Linear, FileMap Map, Box Extent, double PixelSize)
{
    /// <summary>Pixels that are more oblong than 64 to 1 would take too much room on the level of their shorter side.</summary>
    private const double NarrownessMax = 8;

    private const double Step = 0.125;

    /// <summary>The level to store it at.</summary>
    public int Level { get; init; }

    /// <summary>Its place on its level when the user gave that in whole pixels, which may be too many for a double.</summary>
    public Corner? ExactCorner { get; init; }

    public static Footprint Of(SceneFile file, Affine toPlane) =>
        new(file, toPlane, new(toPlane.Invert()), Box.Of(file.Pixels).Through(toPlane), Math.Sqrt(Math.Abs(toPlane.Determinant)));

    public static Footprint Of(SceneFile file, GeoMapping mapping) => mapping.Linear is { } linear
        ? Of(file, linear)
        : new(file, null, new(Affine.Identity, mapping), mapping.Extent, mapping.PixelSize);

    /// <summary>A file on level 0, given its corner on the level whose pixels are its own.</summary>
    public static Footprint At(SceneFile file, Corner corner, double level) => Of(file, ToLevelZero(corner, level)) with
    {
        Level = (int)Math.Floor(level),
        ExactCorner = double.IsInteger(level) ? corner : null,
    };

    /// <summary>From pixels of a level, counted from a corner, to level 0.</summary>
    public static Affine ToLevelZero(Corner corner, double level) =>
        Affine.Shift(corner.X, corner.Y).Then(Affine.Scale(double.Exp2(level)));

    /// <summary>The shorter side of the pixel in its middle, which says how fine its detail is.</summary>
    public double ShorterSide()
    {
        var (column, row) = Box.Of(File.Pixels).Centre;
        double[] x = [column - Step, column - (2 * Step), column - Step], y = [row, row, row + Step];
        Map.FromFile(x, y);
        double measured = Linear is { } own
            ? Math.Min(double.Hypot(own.Xx, own.Yx), double.Hypot(own.Xy, own.Yy))
            : Math.Min(double.Hypot(x[1] - x[0], y[1] - y[0]), double.Hypot(x[2] - x[0], y[2] - y[0])) / Step;
        return double.IsNormal(measured) ? Math.Clamp(measured, PixelSize / NarrownessMax, PixelSize) : PixelSize;
    }

    /// <summary>
    /// On level 0, the size that decides its level: that of the shorter side, so that oblong pixels lose no rows. Reprojection
    /// makes nearly all pixels oblong, which is no reason to store a file finer than the grid that was chosen for it.
    /// </summary>
    public double DetailSize() =>
        Map.Reprojection is { Linear: null } ? Math.Max(ShorterSide(), Math.Min(PixelSize, 1)) : ShorterSide();

    /// <summary>The same footprint on another plane, which an upright map leads to.</summary>
    public Footprint Through(Affine map)
    {
        var back = Map with { Linear = map.Invert().Then(Map.Linear) };
        var moved = Linear is { } linear
            ? Of(File, linear.Then(map))
            : new(File, null, back, Extent.Through(map), PixelSize * Math.Sqrt(Math.Abs(map.Determinant)));
        return moved with { Level = Level };
    }
}
