using System.Numerics;
using System.Runtime.CompilerServices;

namespace TileEngine.Formats.Colour;

/// <summary>
/// Between two profiles of curves and a matrix. libvips would set its conversion up anew for each tile, and a table of its
/// results would be wrong along the edge of the gamut.
/// </summary>
internal sealed class MatrixTransform : ColourTransform
{
    private const int Steps = 4096;

    private readonly Matrix4x4 matrix;

    /// <summary>Null for unbounded linear light. Samples are looked up by the root of light, which keeps shadows exact.</summary>
    private readonly float[][]? toLight, toSample;

    private MatrixTransform(Matrix4x4 matrix, float[][]? toLight, float[][]? toSample) =>
        (this.matrix, this.toLight, this.toSample) = (matrix, toLight, toSample);

    protected override int Channels => 3;

    public static MatrixTransform? Of(IccProfile from, IccProfile to, bool isBounded)
    {
        // A grey target takes the luminance.
        var fromXyz = new Matrix4x4 { M21 = 1, M22 = 1, M23 = 1 };
        if (to.Channels == 3 && !Matrix4x4.Invert(ToXyz(to), out fromXyz))
        {
            return null;
        }

        return isBounded
            ? new(ToXyz(from) * fromXyz, [.. from.Curves!.Select(Table)], [.. to.Curves!.Select(Inverse)])
            : new(ToXyz(from) * fromXyz, null, null);
    }

    protected override void Convert(ReadOnlySpan<float> from, Span<float> to)
    {
        for (int at = 0; at < to.Length; at += 3)
        {
            var light = Vector3.TransformNormal(LookUp(toLight, new Vector3(from[at..])), matrix);
            var root = toSample is null ? light : Vector3.SquareRoot(Vector3.Clamp(light, Vector3.Zero, Vector3.One));
            LookUp(toSample, root).CopyTo(to[at..]);
        }
    }

    private static Matrix4x4 ToXyz(IccProfile profile)
    {
        float[] p = Array.ConvertAll(profile.Primaries, number => (float)number);
        return new Matrix4x4(p[0], p[1], p[2], 0, p[3], p[4], p[5], 0, p[6], p[7], p[8], 0, 0, 0, 0, 1);
    }

    private static float[] Table(Func<double, double> curve) =>
        [.. Enumerable.Range(0, Steps + 1).Select(step => (float)curve((double)step / Steps))];

    /// <summary>By bisection, so that any rising curve will do.</summary>
    private static float[] Inverse(Func<double, double> curve) => Table(root =>
    {
        double low = 0;
        for (double half = 0.5; half > 1e-6; half /= 2)
        {
            low += curve(low + half) < root * root ? half : 0;
        }

        return low;
    });

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector3 LookUp(float[][]? tables, Vector3 places) =>
        tables is null ? places : new(LookUp(tables[0], places.X), LookUp(tables[1], places.Y), LookUp(tables[2], places.Z));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float LookUp(float[] table, float place)
    {
        int before = Math.Clamp((int)(place * Steps), 0, Steps - 1);
        return table[before] + ((table[before + 1] - table[before]) * ((place * Steps) - before));
    }
}
