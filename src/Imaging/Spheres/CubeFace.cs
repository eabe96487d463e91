using System.Numerics;
using System.Runtime.InteropServices;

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

    /// <summary>Moves points of the face, from -1 to 1 each way, onto an equirectangular image, from 0 to 1.</summary>
    public void ToSphere(Span<double> x, Span<double> y)
    {
        ToSphere(MemoryMarshal.Cast<double, Vector<double>>(x), MemoryMarshal.Cast<double, Vector<double>>(y));
        for (int i = x.Length - (x.Length % Vector<double>.Count); i < x.Length; i++)
        {
            Vector<double> across = new(x[i]), down = new(y[i]);
            ToSphere(new Span<Vector<double>>(ref across), new Span<Vector<double>>(ref down));
            (x[i], y[i]) = (across[0], down[0]);
        }
    }

    private void ToSphere(Span<Vector<double>> x, Span<Vector<double>> y)
    {
        for (int i = 0; i < x.Length; i++)
        {
            var right = new Vector<double>(Centre.Right) + (x[i] * Across.Right) + (y[i] * Down.Right);
            var up = new Vector<double>(Centre.Up) + (x[i] * Across.Up) + (y[i] * Down.Up);
            var ahead = new Vector<double>(Centre.Ahead) + (x[i] * Across.Ahead) + (y[i] * Down.Ahead);
            x[i] = new Vector<double>(0.5) + (Angles.Atan2(right, ahead) * (1 / Math.Tau));
            y[i] = Angles.Atan2(Vector.SquareRoot((right * right) + (ahead * ahead)), up) * (1 / Math.PI);
        }
    }
}

internal readonly record struct Direction(double Right, double Up, double Ahead);

/// <summary>The cube's level 1 has one tile on each face, and each further level has twice as many across and down.</summary>
internal readonly record struct CubeTile(int Level, CubeFace Face, long X, long Y)
{
    /// <summary>Its file's name without the extension.</summary>
    public string Name => $"{Face.Letter}{Y}_{X}";
}
