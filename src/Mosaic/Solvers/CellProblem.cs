using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Solvers;

/// <summary>One band's least-squares problem on a rectangle of cells. Everything starts as zero.</summary>
internal sealed class CellProblem(int width, int height) : IDisposable
{
    public const int PlaneCount = 8;

    /// <summary>Links that carry a solution on through cells where nothing is wanted.</summary>
    public const float EmptyWeight = 1e-5f;

    public int Width => width;

    public int Height => height;

    /// <summary>All the following, in order.</summary>
    public Grid[] Planes { get; } = [.. Enumerable.Range(0, PlaneCount).Select(_ => new Grid(width, height))];

    /// <summary>The weight of the link from each cell to the next. The last links to the first.</summary>
    public Grid East => Planes[0];

    /// <summary>The weight of the link to the cell below.</summary>
    public Grid South => Planes[1];

    /// <summary>The difference that is wanted along a link, times its weight.</summary>
    public Grid EastFlow => Planes[2];

    public Grid SouthFlow => Planes[3];

    /// <summary>How strongly each cell is held to a value.</summary>
    public Grid Anchors => Planes[4];

    /// <summary>That value, times the strength.</summary>
    public Grid Pulls => Planes[5];

    /// <summary>A solution that nothing anchors gets a mean of zero under these weights.</summary>
    public Grid Mass => Planes[6];

    /// <summary>What finer tiers have added to each cell already, times its mass.</summary>
    public Grid Moment => Planes[7];

    /// <summary>Not zero where the solution is to be exactly zero. The problem owns it.</summary>
    public Grid? Held { get; set; }

    /// <summary>Cuts the links that leave the rectangle, but those that close a ring.</summary>
    public void Isolate(bool isRing)
    {
        South.Row(height - 1).Clear();
        SouthFlow.Row(height - 1).Clear();
        for (int y = 0; y < height; y++)
        {
            if (!isRing)
            {
                East.Row(y)[width] = EastFlow.Row(y)[width] = 0;
            }

            Grid.CloseRing(East.Row(y));
            Grid.CloseRing(EastFlow.Row(y));
        }
    }

    /// <summary>Once it is isolated.</summary>
    public Grid Solve(Grids grids, CancellationToken cancellation)
    {
        var load = grids.Make(width, height);
        for (int y = 0; y < height; y++)
        {
            var row = load.Cells(y);
            RowMath.Mix(EastFlow.Row(y), 1, EastFlow.Cells(y), -1, row);
            RowMath.Add(SouthFlow.Cells(y), -1, row);
            RowMath.Add(Pulls.Cells(y), 1, row);
            if (y > 0)
            {
                RowMath.Add(SouthFlow.Cells(y - 1), 1, row);
            }
        }

        return new PoissonSolver(East, South, Anchors, grids).Solve(load, cancellation);
    }

    /// <summary>Takes its mean from a solution of the whole problem, if nothing anchors that.</summary>
    public void Settle(Grid solution)
    {
        if (Anchors.Values.ContainsAnyExcept(0))
        {
            return;
        }

        double sum = 0, total = 0;
        for (int y = 0; y < height; y++)
        {
            ReadOnlySpan<float> values = solution.Cells(y), mass = Mass.Cells(y), moment = Moment.Cells(y);
            for (int x = 0; x < width; x++)
            {
                (sum, total) = (sum + moment[x] + ((double)mass[x] * values[x]), total + mass[x]);
            }
        }

        float mean = total > 0 ? (float)(sum / total) : 0;
        foreach (ref float value in solution.Values)
        {
            value -= mean;
        }
    }

    public void Dispose()
    {
        Array.ForEach(Planes, plane => plane.Dispose());
        Held?.Dispose();
    }
}
