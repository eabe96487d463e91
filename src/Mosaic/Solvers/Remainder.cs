using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Solvers;

/// <summary>
/// What one window leaves to the next tier: its share of the problem, less what its share of the solution meets, on cells that
/// are four times as long. The remainders of all windows add up to the next tier's problem.
/// </summary>
internal sealed class Remainder
{
    private readonly Side across, down;

    public Remainder(WindowAxis columns, int column, WindowAxis rows, int row) =>
        (across, down) = (new Side(columns, column), new Side(rows, row));

    /// <summary>The cells of the next tier that a window adds to.</summary>
    public static PixelRect AreaOf(WindowAxis columns, int column, WindowAxis rows, int row)
    {
        var ((left, right), (top, bottom)) = (columns.Reach(column), rows.Reach(row));
        var (x, y) = (columns.Parent(left), rows.Parent(top));
        return new PixelRect(x, y, columns.Parent(right - 1) + 1 - x, rows.Parent(bottom - 1) + 1 - y);
    }

    /// <summary>Leaves only the window's share of its solution.</summary>
    public void Fade(Grid solution)
    {
        for (int y = 0; y < solution.Height; y++)
        {
            var row = solution.Cells(y);
            RowMath.Multiply(row, across.Shares, row);
            RowMath.Mix(row, down.Shares[y], row, 0, row);
            Grid.CloseRing(solution.Row(y));
        }
    }

    /// <param name="problem">The window's, isolated.</param>
    /// <param name="faded">Its share of the solution.</param>
    /// <param name="planes">Zeros for each of the <see cref="CellProblem.Planes"/> of its area.</param>
    public void Measure(CellProblem problem, Grid faded, Span<float> planes)
    {
        int width = across.Parents[^1] + 1, size = planes.Length / CellProblem.PlaneCount;
        ReadOnlySpan<int> parents = across.Parents;
        ReadOnlySpan<float> shares = across.Shares;
        for (int y = 0; y < problem.Height; y++)
        {
            var coarse = planes[(down.Parents[y] * width)..];
            Span<float> east = coarse, south = coarse[size..], eastFlow = coarse[(2 * size)..], southFlow = coarse[(3 * size)..];
            Span<float> anchors = coarse[(4 * size)..], pulls = coarse[(5 * size)..];
            Span<float> mass = coarse[(6 * size)..], moment = coarse[(7 * size)..];
            ReadOnlySpan<float> here = faded.Row(y)[1..], below = faded.Cells(Math.Min(y + 1, problem.Height - 1));
            ReadOnlySpan<float> ownAnchors = problem.Anchors.Cells(y), ownPulls = problem.Pulls.Cells(y);
            ReadOnlySpan<float> ownMass = problem.Mass.Cells(y), ownMoment = problem.Moment.Cells(y);
            ReadOnlySpan<float> weights = problem.East.Cells(y), flows = problem.EastFlow.Cells(y);
            for (int x = 0; x < shares.Length; x++)
            {
                var (parent, share) = (parents[x], shares[x] * down.Shares[y]);
                anchors[parent] += share * ownAnchors[x];
                pulls[parent] += (share * ownPulls[x]) - (ownAnchors[x] * here[x]);
                mass[parent] += share * ownMass[x];
                moment[parent] += (share * ownMoment[x]) + (ownMass[x] * here[x]);
                if (across.Shortening[x] > 0)
                {
                    share = across.LinkShares[x] * down.Shares[y];
                    east[parent] += share * weights[x] * across.Shortening[x];
                    eastFlow[parent] += (share * flows[x]) - (weights[x] * (here[x + 1] - here[x]));
                }
            }

            weights = problem.South.Cells(y);
            flows = problem.SouthFlow.Cells(y);
            for (int x = 0; x < shares.Length && down.Shortening[y] > 0; x++)
            {
                float share = shares[x] * down.LinkShares[y];
                south[parents[x]] += share * weights[x] * down.Shortening[y];
                southFlow[parents[x]] += (share * flows[x]) - (weights[x] * (below[x] - here[x]));
            }
        }
    }

    /// <summary>A number for each column or row of the window.</summary>
    private sealed class Side
    {
        public Side(WindowAxis axis, int window)
        {
            var (first, end) = axis.Reach(window);
            var next = new WindowAxis(axis.FinestLength, axis.IsRing, axis.Tier + 1, Windows: 1);
            int count = end - first;
            (Shares, LinkShares, Parents, Shortening) = (axis.Shares(window), new float[count], new int[count], new float[count]);
            for (int i = 0, cell = first; i < count; i++, cell++)
            {
                var (parent, beyond) = (axis.Parent(cell), axis.Parent(cell + 1));
                (Parents[i], LinkShares[i]) = (parent - axis.Parent(first), (Shares[i] + Shares[(i + 1) % count]) / 2);
                Shortening[i] = parent == beyond ? 0
                    : (float)((axis.Centre(cell + 1) - axis.Centre(cell)) / (next.Centre(beyond) - next.Centre(parent)));
            }
        }

        public float[] Shares { get; }

        /// <summary>In the link to the next.</summary>
        public float[] LinkShares { get; }

        /// <summary>Counted from the first.</summary>
        public int[] Parents { get; }

        /// <summary>The length of that link over the length of the parents' link, or 0 if it lies inside one parent.</summary>
        public float[] Shortening { get; }
    }
}
