namespace TileEngine.Mosaic.Solvers;

/// <summary>
/// The cheapest cut of a grid between a source and a sink, by push and relabel. Costs are integers, so the result is exact.
/// The cells of the outermost rows and columns must stay without links or pulls.
/// </summary>
internal sealed class GridCut(int width, int height)
{
    private const int Unreachable = int.MaxValue - 1;

    /// <summary>What can still flow from each cell to its east, west, south and north neighbour.</summary>
    private readonly int[] room = new int[4 * width * height];

    /// <summary>Positive: flow waiting at the cell. Negative: room left from the cell to the sink.</summary>
    private readonly long[] excess = new long[width * height];
    private readonly int[] distance = new int[width * height];
    private readonly int[] steps = [1, -1, width, -width];

    /// <summary>Sets the cost of parting a cell from the one to its east or south.</summary>
    public void Link(int cell, bool south, int cost)
    {
        int direction = south ? 2 : 0;
        room[(4 * cell) + direction] = room[(4 * (cell + steps[direction])) + direction + 1] = cost;
    }

    /// <summary>Adds to the cost of parting a cell from the source, or if negative from the sink.</summary>
    public void Pull(int cell, int cost) => excess[cell] += cost;

    /// <summary>After <see cref="Solve"/>. A cell that could go either way is on the source's side.</summary>
    public bool IsOnSourceSide(int cell) => distance[cell] == Unreachable;

    public void Solve()
    {
        int[] nodes = [.. Enumerable.Range(0, excess.Length)
            .Where(cell => excess[cell] != 0 || room.AsSpan(4 * cell, 4).ContainsAnyExcept(0))];
        var order = new int[nodes.Length];
        Array.Fill(distance, Unreachable);

        // Exact distances, then one sweep from the farthest cell to the nearest, which carries flow the whole way at once.
        for (bool moved = true; moved;)
        {
            moved = false;
            for (int i = MeasureDistances(nodes, order) - 1; i >= 0; i--)
            {
                if (excess[order[i]] > 0)
                {
                    moved = true;
                    Discharge(order[i]);
                }
            }
        }
    }

    private int MeasureDistances(int[] nodes, int[] order)
    {
        int count = 0;
        foreach (int cell in nodes)
        {
            distance[cell] = excess[cell] < 0 ? 0 : Unreachable;
            if (excess[cell] < 0)
            {
                order[count++] = cell;
            }
        }

        for (int next = 0; next < count; next++)
        {
            int cell = order[next];
            for (int direction = 0; direction < 4; direction++)
            {
                int neighbour = cell + steps[direction];
                if (distance[neighbour] == Unreachable && room[(4 * neighbour) + (direction ^ 1)] > 0)
                {
                    distance[neighbour] = distance[cell] + 1;
                    order[count++] = neighbour;
                }
            }
        }

        return count;
    }

    /// <summary>Pushes a cell's flow to nearer neighbours, and what is left to the next nearest.</summary>
    private void Discharge(int cell)
    {
        while (true)
        {
            int lowest = Unreachable;
            for (int direction = 0; direction < 4; direction++)
            {
                int link = (4 * cell) + direction, neighbour = cell + steps[direction];
                if (room[link] > 0 && distance[neighbour] < distance[cell])
                {
                    int flow = (int)Math.Min(excess[cell], room[link]);
                    room[link] -= flow;
                    room[(4 * neighbour) + (direction ^ 1)] += flow;
                    excess[neighbour] += flow;
                    if ((excess[cell] -= flow) == 0)
                    {
                        return;
                    }
                }
                else if (room[link] > 0)
                {
                    lowest = Math.Min(lowest, distance[neighbour]);
                }
            }

            if (lowest == Unreachable)
            {
                distance[cell] = Unreachable;
                return;
            }

            distance[cell] = lowest + 1;
        }
    }
}
