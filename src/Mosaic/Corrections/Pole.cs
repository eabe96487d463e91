using TileEngine.Mosaic.Solvers;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>
/// The top or bottom row of a sphere is one point, but a correction that is solved on the flat picture varies along it. This
/// takes that variation out, and lets it come back smoothly towards the equator.
/// </summary>
/// <param name="row">Of the coarse grid.</param>
/// <param name="inwards">1 at the zenith, and -1 at the nadir.</param>
/// <param name="width">Of the coarse grid.</param>
internal sealed class Pole(int row, int inwards, int width)
{
    /// <summary>Thirty degrees.</summary>
    private const int FadesInATurn = 12;

    public int Row => row;

    /// <summary>From each cell of the row to the next: the step that the seams there call for.</summary>
    public float[] Wanted { get; } = new float[width + 2];

    public void Flatten(Grid solution)
    {
        float[] variation = Variation(solution.Read(row));
        int fadeRows = Math.Max(2, width / FadesInATurn);
        for (int y = 0; y < solution.Height; y++)
        {
            float way = Math.Clamp((y - row) * inwards / (float)fadeRows, 0, 1);
            if (way < 1)
            {
                RowMath.Add(variation, (way * way * (3 - (2 * way))) - 1, solution.Modify(y));
            }
        }
    }

    /// <summary>What a row holds besides its mean and the wanted steps, closed into a ring.</summary>
    private float[] Variation(ReadOnlySpan<float> values)
    {
        var variation = new float[width + 2];
        double unclosed = Wanted[1..^1].Sum(step => (double)step) / width, steps = 0, sum = 0;
        for (int x = 1; x <= width; x++)
        {
            sum += variation[x] = (float)(values[x] - steps);
            steps += Wanted[x] - unclosed;
        }

        for (int x = 1; x <= width; x++)
        {
            variation[x] -= (float)(sum / width);
        }

        Grid.CloseRing(variation);
        return variation;
    }
}
