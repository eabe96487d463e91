using System.Numerics;
using System.Runtime.CompilerServices;

namespace TileEngine.Imaging.Spheres;

internal static class Angles
{
    private const double TanOfEighthPi = 0.41421356237309503;

    /// <summary>The arctangent's series, highest power first. Up to an eighth of π, it is within 2e-15.</summary>
    private static readonly double[] Series =
        [.. Enumerable.Range(0, 17).Reverse().Select(n => (1 - (n % 2 * 2)) / ((2.0 * n) + 1))];

    /// <summary>For finite numbers. .NET has none for vectors, and its scalar one took a fifth of a cube's time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Atan2(Vector<double> y, Vector<double> x)
    {
        var (rise, run) = (Vector.Abs(y), Vector.Abs(x));
        var (small, large) = (Quick.Min(rise, run), Quick.Max(Quick.Max(rise, run), new(1e-300)));
        var isWide = Vector.GreaterThan(small, large * TanOfEighthPi);
        var tangent = Vector.ConditionalSelect(isWide, small - large, small)
            / Vector.ConditionalSelect(isWide, small + large, large);
        var (square, sum) = (tangent * tangent, Vector<double>.Zero);
        foreach (double factor in Series)
        {
            sum = (sum * square) + new Vector<double>(factor);
        }

        var angle = (sum * tangent) + Vector.ConditionalSelect(isWide, new Vector<double>(Math.PI / 4), Vector<double>.Zero);
        angle = Vector.ConditionalSelect(Vector.GreaterThan(rise, run), new Vector<double>(Math.PI / 2) - angle, angle);
        angle = Vector.ConditionalSelect(Vector.LessThan(x, Vector<double>.Zero), new Vector<double>(Math.PI) - angle, angle);
        return Vector.CopySign(angle, y);
    }
}
