using System.Numerics;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Solvers;

/// <summary>One level of a multigrid hierarchy: a weighted five-point Laplacian, and through it all coarser levels.</summary>
internal sealed class PoissonLevel
{
    private const float Damping = 0.85f;
    private readonly Grid east, south, anchors, steps, estimate, spare;
    private readonly Grid? coarseLoad;
    private readonly PoissonLevel? coarser;
    private readonly float[] zeros, line, pair;

    /// <summary>For the weights see <see cref="PoissonSolver"/>.</summary>
    public PoissonLevel(Grid east, Grid south, Grid anchors, Grids grids)
    {
        (this.east, this.south, this.anchors) = (east, south, anchors);
        var (width, height) = (east.Width, east.Height);
        (zeros, line, pair) = (new float[width + 2], new float[width + 2], new float[width + 2]);
        if (width > 1 || height > 1)
        {
            coarser = Coarsen(grids);
            coarseLoad = grids.Make(coarser.east.Width, coarser.east.Height);
        }

        (steps, estimate, spare) = (grids.Make(width, height), grids.Make(width, height), grids.Make(width, height));
        for (int y = 0; y < height; y++)
        {
            ReadOnlySpan<float> across = east.Row(y), up = North(y), down = south.Row(y), held = anchors.Row(y);
            var row = steps.Row(y);
            for (int x = 1; x <= width; x++)
            {
                float diagonal = across[x - 1] + across[x] + up[x] + down[x] + held[x];
                row[x] = diagonal > 0 ? Damping / diagonal : 0;
            }

            Grid.CloseRing(row);
        }
    }

    /// <summary>One V-cycle from zero: a symmetric approximation of the inverse. The result lasts until the next call.</summary>
    public Grid Approximate(Grid load)
    {
        for (int y = 0; y < east.Height; y++)
        {
            RowMath.Multiply(load.Row(y), steps.Row(y), spare.Row(y));
        }

        Relax(load, spare, estimate);
        if (coarser is not null)
        {
            RestrictResidual(load);
            AddEnlarged(coarser.Approximate(coarseLoad!));
        }

        Relax(load, estimate, spare);
        Relax(load, spare, estimate);
        return estimate;
    }

    /// <summary>Row y of the operator applied to the values. Summing differences keeps single precision enough.</summary>
    public unsafe void Apply(Grid values, int y, Span<float> result)
    {
        int width = east.Width, x = 1, next = Math.Min(east.Height - 1, y + 1);
        fixed (float* above = values.Row(Math.Max(0, y - 1)), here = values.Row(y), below = values.Row(next))
        fixed (float* across = east.Row(y), up = North(y), down = south.Row(y), held = anchors.Row(y),
            target = result[..(width + 2)])
        {
            for (; x + Vector<float>.Count <= width + 1; x += Vector<float>.Count)
            {
                var centre = Vector.Load(here + x);
                var sum = (Vector.Load(across + x - 1) * (centre - Vector.Load(here + x - 1)))
                    + (Vector.Load(across + x) * (centre - Vector.Load(here + x + 1)))
                    + (Vector.Load(up + x) * (centre - Vector.Load(above + x)))
                    + (Vector.Load(down + x) * (centre - Vector.Load(below + x)))
                    + (Vector.Load(held + x) * centre);
                sum.Store(target + x);
            }

            for (; x <= width; x++)
            {
                float centre = here[x];
                target[x] = (across[x - 1] * (centre - here[x - 1])) + (across[x] * (centre - here[x + 1]))
                    + (up[x] * (centre - above[x])) + (down[x] * (centre - below[x])) + (held[x] * centre);
            }
        }

        Grid.CloseRing(result);
    }

    private ReadOnlySpan<float> North(int y) => y > 0 ? south.Row(y - 1) : zeros;

    private void Relax(Grid load, Grid from, Grid to)
    {
        for (int y = 0; y < east.Height; y++)
        {
            Apply(from, y, line);
            RowMath.Mix(load.Row(y), 1, line, -1, line);
            RowMath.Multiply(line, steps.Row(y), line);
            RowMath.Mix(from.Row(y), 1, line, 1, to.Row(y));
        }
    }

    private void RestrictResidual(Grid load)
    {
        for (int y = 0; y < coarseLoad!.Height; y++)
        {
            Array.Clear(pair);
            for (int fine = 2 * y; fine < Math.Min(east.Height, (2 * y) + 2); fine++)
            {
                Apply(estimate, fine, line);
                RowMath.Mix(load.Row(fine), 1, line, -1, line);
                RowMath.Add(line, 1, pair);
            }

            SumPairs(pair, 1, coarseLoad.Row(y));
        }
    }

    private void AddEnlarged(Grid coarse)
    {
        for (int y = 0; y < east.Height; y++)
        {
            if (y % 2 == 0)
            {
                var source = coarse.Row(y / 2);
                for (int x = 1; x < line.Length - 1; x++)
                {
                    line[x] = source[(x + 1) >> 1];
                }

                Grid.CloseRing(line);
            }

            RowMath.Add(line, 1, estimate.Row(y));
        }
    }

    /// <summary>Joins 2 × 2 cells. A coarse link stands for two fine ones side by side and is twice as long.</summary>
    private PoissonLevel Coarsen(Grids grids)
    {
        var (width, height) = ((east.Width + 1) / 2, (east.Height + 1) / 2);
        var (coarseEast, coarseSouth) = (grids.Make(width, height), grids.Make(width, height));
        var coarseAnchors = grids.Make(width, height);
        for (int y = 0; y < height; y++)
        {
            int upper = 2 * y, lower = Math.Min(upper + 1, east.Height - 1), lowerShare = lower - upper;
            RowMath.Mix(east.Row(upper), 0.5f, east.Row(lower), 0.5f * lowerShare, pair);
            var across = coarseEast.Row(y);
            for (int x = 1; x <= width; x++)
            {
                across[x] = width > 1 ? pair[Math.Min(2 * x, east.Width)] : 0;
            }

            Grid.CloseRing(across);
            SumPairs(south.Row(lower), 0.5f, coarseSouth.Row(y));
            RowMath.Mix(anchors.Row(upper), 1, anchors.Row(lower), lowerShare, pair);
            SumPairs(pair, 1, coarseAnchors.Row(y));
        }

        return new PoissonLevel(coarseEast, coarseSouth, coarseAnchors, grids);
    }

    private static void SumPairs(ReadOnlySpan<float> fine, float scale, Span<float> coarse)
    {
        for (int x = 1; x < coarse.Length - 1; x++)
        {
            coarse[x] = scale * (fine[(2 * x) - 1] + (2 * x < fine.Length - 1 ? fine[2 * x] : 0));
        }

        Grid.CloseRing(coarse);
    }
}
