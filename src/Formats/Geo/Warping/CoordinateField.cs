namespace TileEngine.Formats.Geo.Warping;

/// <summary>
/// Where the centre of each pixel of a block lies in the source. The map is evaluated on a lattice and interpolated,
/// except in cells where that would be wrong. The lattice is fixed to the grid, so no result depends on the block.
/// </summary>
internal sealed class CoordinateField : IDisposable
{
    /// <summary>
    /// Centres are moved by this many pixels, so that one exactly on the edge between two scenes falls in just one.
    /// </summary>
    public const double Nudge = 1e-6;

    private const int StepLog2 = 4, Step = 1 << StepLog2;
    private const double ErrorMax = 0.01;

    public CoordinateField(PixelRect block, PointMap toSource)
    {
        Block = block;
        X = Pool.Rent<double>((int)block.Area);
        Y = Pool.Rent<double>((int)block.Area);
        var cells = block.Coarser(StepLog2);
        int stride = (int)cells.Width + 1, corners = stride * ((int)cells.Height + 1);

        // The cells' corners, and then for each cell two points to check: a conformal map's errors cancel at the centre.
        var (x, y) = (new double[corners * 3], new double[corners * 3]);
        for (int i = 0; i < corners; i++)
        {
            (x[i], y[i]) = (((cells.X + (i % stride)) * Step) + 0.5 + Nudge, ((cells.Y + (i / stride)) * Step) + 0.5 + Nudge);
            (x[corners + i], y[corners + i]) = (x[i] + (Step / 2), y[i] + (Step / 2));
            (x[(2 * corners) + i], y[(2 * corners) + i]) = (x[i] + (Step / 2), y[i]);
        }

        toSource(x, y);
        foreach (var (column, row) in cells.Cells())
        {
            int at = (int)(((row - cells.Y) * stride) + column - cells.X);
            var cell = new PixelRect(column * Step, row * Step, Step, Step);
            if (Error(x, at) + Error(y, at) <= ErrorMax)
            {
                Interpolate(cell, x, at, stride, X);
                Interpolate(cell, y, at, stride, Y);
            }
            else
            {
                Evaluate(cell.Intersect(block), toSource);
            }
        }

        double Error(double[] v, int at) => Math.Max(
            Math.Abs(((v[at] + v[at + 1] + v[at + stride] + v[at + stride + 1]) / 4) - v[corners + at]),
            Math.Abs(((v[at] + v[at + 1]) / 2) - v[(2 * corners) + at]));
    }

    public PixelRect Block { get; }

    /// <summary>Row by row.</summary>
    public double[] X { get; }

    public double[] Y { get; }

    public int IndexOf(long x, long y) => (int)(((y - Block.Y) * Block.Width) + x - Block.X);

    /// <summary>The box around those of a part's points that lie within the limits.</summary>
    public Box Reach(PixelRect part, Box limits)
    {
        var (minX, minY, maxX, maxY) = Box.Empty;
        for (long row = part.Y; row < part.Bottom; row++)
        {
            for (int i = IndexOf(part.X, row), end = i + (int)part.Width; i < end; i++)
            {
                var (x, y) = (X[i], Y[i]);
                if (limits.Contains(x, y))
                {
                    (minX, maxX) = (double.MinNative(minX, x), double.MaxNative(maxX, x));
                    (minY, maxY) = (double.MinNative(minY, y), double.MaxNative(maxY, y));
                }
            }
        }

        return new Box(minX, minY, maxX, maxY);
    }

    public void Dispose()
    {
        Pool.Return(X);
        Pool.Return(Y);
    }

    private void Interpolate(PixelRect cell, double[] corners, int at, int stride, double[] values)
    {
        var part = cell.Intersect(Block);
        for (long row = part.Y; row < part.Bottom; row++)
        {
            double down = (row - cell.Y) / (double)Step;
            double left = corners[at] + ((corners[at + stride] - corners[at]) * down);
            double slope = (corners[at + 1] + ((corners[at + stride + 1] - corners[at + 1]) * down) - left) / Step;
            var line = values.AsSpan(IndexOf(part.X, row), (int)part.Width);
            double across = part.X - cell.X;
            for (int i = 0; i < line.Length; i++, across++)
            {
                line[i] = left + (slope * across);
            }
        }
    }

    private void Evaluate(PixelRect part, PointMap toSource)
    {
        for (long row = part.Y; row < part.Bottom; row++)
        {
            var x = X.AsSpan(IndexOf(part.X, row), (int)part.Width);
            var y = Y.AsSpan(IndexOf(part.X, row), (int)part.Width);
            for (int i = 0; i < x.Length; i++)
            {
                (x[i], y[i]) = (part.X + i + 0.5 + Nudge, row + 0.5 + Nudge);
            }

            toSource(x, y);
        }
    }
}
