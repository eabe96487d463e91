using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Solvers;

/// <summary>
/// Finds the values whose differences best fit wanted ones under weights, by conjugate gradients with a multigrid
/// preconditioner.
/// </summary>
internal sealed class PoissonSolver
{
    private const int IterationsMax = 80;
    private const double EnergyTolerance = 1e-10;
    private readonly PoissonLevel top;
    private readonly Grid direction, solution;
    private readonly float[] line;

    /// <param name="east">The weight of the link from each cell to the next, with closed rings. The last links to the
    /// first.</param>
    /// <param name="south">The weight of the link to the cell below; zero in the last row.</param>
    /// <param name="anchors">How strongly each cell is held to zero. Without any, the solution is right up to a constant.</param>
    /// <param name="grids">Holds its working grids.</param>
    public PoissonSolver(Grid east, Grid south, Grid anchors, Grids grids)
    {
        top = new PoissonLevel(east, south, anchors, grids);
        (direction, solution) = (grids.Make(east.Width, east.Height), grids.Make(east.Width, east.Height));
        line = new float[east.Width + 2];
    }

    /// <summary>How many the last solve took.</summary>
    public int Iterations { get; private set; }

    /// <param name="load">For each cell, the weighted wanted differences that lead into it less those that lead out. Used
    /// up.</param>
    /// <param name="cancellation">Checked once in each iteration.</param>
    /// <returns>A grid that lasts until the next call.</returns>
    public Grid Solve(Grid load, CancellationToken cancellation)
    {
        float scale = Normalise(load);
        double first = 0, previous = 0;
        for (Iterations = 0; Iterations < IterationsMax; Iterations++)
        {
            cancellation.ThrowIfCancellationRequested();
            var guess = top.Approximate(load);
            double energy = 0, curvature = 0;
            for (int y = 0; y < load.Height; y++)
            {
                energy += RowMath.Dot(load.Cells(y), guess.Cells(y));
            }

            first = Iterations == 0 ? energy : first;
            if (!(energy > first * EnergyTolerance))
            {
                break;
            }

            float memory = Iterations == 0 ? 0 : (float)(energy / previous);
            for (int y = 0; y < load.Height; y++)
            {
                var row = direction.Row(y);
                RowMath.Mix(guess.Row(y), 1, row, memory, row);
            }

            for (int y = 0; y < load.Height; y++)
            {
                top.Apply(direction, y, line);
                curvature += RowMath.Dot(direction.Cells(y), line.AsSpan(1));
            }

            if (!(curvature > 0))
            {
                break;
            }

            float step = (float)(energy / curvature);
            for (int y = 0; y < load.Height; y++)
            {
                top.Apply(direction, y, line);
                RowMath.Add(line, -step, load.Row(y));
                RowMath.Add(direction.Row(y), step * scale, solution.Row(y));
            }

            previous = energy;
        }

        return solution;
    }

    /// <summary>Scales the load to about 1, so that its squares fit single precision whatever the samples' unit.</summary>
    private float Normalise(Grid load)
    {
        float largest = 0;
        for (int y = 0; y < load.Height; y++)
        {
            largest = Math.Max(largest, RowMath.LargestMagnitude(load.Cells(y)));
        }

        float scale = largest > 1e-36f ? largest : 1;
        for (int y = 0; y < load.Height; y++)
        {
            var row = load.Row(y);
            Grid.CloseRing(row);
            RowMath.Mix(row, 1 / scale, row, 0, row);
            solution.Row(y).Clear();
        }

        return scale;
    }
}
