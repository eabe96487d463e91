using TileEngine.Mosaic.Solvers;

namespace TileEngine.Mosaic.Corrections;

/// <summary>
/// The top or bottom row of a sphere is one point, but a correction that is made on the flat picture varies along it. That
/// variation is taken out there, and comes back smoothly towards the equator.
/// </summary>
/// <param name="Row">Of a grid.</param>
/// <param name="Inwards">1 at the zenith, and -1 at the nadir.</param>
/// <param name="Width">Of the grid.</param>
internal readonly record struct Pole(int Row, int Inwards, int Width)
{
    /// <summary>Thirty degrees.</summary>
    private const int FadesInATurn = 12;

    /// <summary>What a row holds besides its mean and the steps that are wanted.</summary>
    /// <param name="values">The correction at the pole, as a row of a <see cref="Grid"/>.</param>
    /// <param name="wanted">From each cell to the next: the step that the seams there call for.</param>
    public static float[] Variation(ReadOnlySpan<float> values, float[] wanted)
    {
        int width = values.Length - 2;
        var variation = new float[width + 2];
        double unclosed = wanted[1..^1].Sum(step => (double)step) / width, steps = 0, sum = 0;
        for (int x = 1; x <= width; x++)
        {
            sum += variation[x] = (float)(values[x] - steps);
            steps += wanted[x] - unclosed;
        }

        for (int x = 1; x <= width; x++)
        {
            variation[x] -= (float)(sum / width);
        }

        Grid.CloseRing(variation);
        return variation;
    }

    /// <summary>How much of the variation is taken out of a row.</summary>
    public float ShareAt(int y)
    {
        float way = Math.Clamp((y - Row) * Inwards / (float)Math.Max(2, Width / FadesInATurn), 0, 1);
        return 1 - (way * way * (3 - (2 * way)));
    }
}
