namespace TileEngine.Imaging.Spheres;

/// <summary>A face of the cube around the viewer, as Pannellum has it: the front looks at the middle of the image.</summary>
/// <param name="Letter">Its name in the names of its tiles.</param>
/// <param name="Centre">The direction of its middle.</param>
/// <param name="Across">From its middle to that of its right edge.</param>
/// <param name="Down">From its middle to that of its bottom edge.</param>
internal sealed record CubeFace(char Letter, Direction Centre, Direction Across, Direction Down)
{
    public static IReadOnlyList<CubeFace> All { get; } =
    [
        new('f', new(0, 0, 1), new(1, 0, 0), new(0, -1, 0)),
        new('r', new(1, 0, 0), new(0, 0, -1), new(0, -1, 0)),
        new('b', new(0, 0, -1), new(-1, 0, 0), new(0, -1, 0)),
        new('l', new(-1, 0, 0), new(0, 0, 1), new(0, -1, 0)),
        new('u', new(0, 1, 0), new(1, 0, 0), new(0, 0, 1)),
        new('d', new(0, -1, 0), new(1, 0, 0), new(0, 0, -1)),
    ];

    /// <summary>Where a point of the face, from -1 to 1 each way, lies on an equirectangular image, from 0 to 1.</summary>
    public (double X, double Y) ToSphere(double across, double down)
    {
        double right = Centre.Right + (across * Across.Right) + (down * Down.Right);
        double up = Centre.Up + (across * Across.Up) + (down * Down.Up);
        double ahead = Centre.Ahead + (across * Across.Ahead) + (down * Down.Ahead);
        double level = Math.Sqrt((right * right) + (ahead * ahead));
        return (0.5 + (Math.Atan2(right, ahead) / Math.Tau), 0.5 - (Math.Atan(up / level) / Math.PI));
    }
}

internal readonly record struct Direction(int Right, int Up, int Ahead);

/// <summary>The cube's level 1 has one tile on each face, and each further level has twice as many across and down.</summary>
internal readonly record struct CubeTile(int Level, CubeFace Face, long X, long Y)
{
    /// <summary>Its file's name without the extension.</summary>
    public string Name => $"{Face.Letter}{Y}_{X}";
}
