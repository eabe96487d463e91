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
