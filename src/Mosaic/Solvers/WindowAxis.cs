namespace TileEngine.Mosaic.Solvers;

/// <summary>
/// How one tier of a <see cref="WindowedSolver"/> is divided in one direction. On a ring the cells' numbers go on past both ends.
/// </summary>
/// <param name="FinestLength">The cells of tier 0.</param>
/// <param name="IsRing">True if the last cell is beside the first.</param>
/// <param name="Tier">Its cells are <see cref="Ratio"/> to this power of the finest ones long, but for the last.</param>
/// <param name="Windows">How many there are.</param>
internal readonly record struct WindowAxis(int FinestLength, bool IsRing, int Tier, int Windows)
{
    public const int RatioBits = 2, Ratio = 1 << RatioBits;

    /// <summary>How far a window reaches into the next. They fade into each other over twice this.</summary>
    public const int Margin = 24;

    public int Length { get; } = LengthOn(FinestLength, Tier);

    /// <summary>True if a window is closed in itself.</summary>
    public bool IsClosed => IsRing && Windows == 1;

    public static int LengthOn(int finestLength, int tier) => (int)(((finestLength - 1L) >> (RatioBits * tier)) + 1);

    /// <summary>The cells of a window, with its margins.</summary>
    public (int First, int End) Reach(int window) =>
        (Start(window) - (Fades(window) ? Margin : 0), Start(window + 1) + (Fades(window + 1) ? Margin : 0));

    /// <summary>For each cell of a window, its say there. The shares of a cell add up to 1, and the outermost is 0.</summary>
    public float[] Shares(int window)
    {
        var (first, end) = Reach(window);
        var shares = new float[end - first];
        for (int i = 0; i < shares.Length; i++)
        {
            shares[i] = (Fades(window) ? Ramp(i) : 1) * (Fades(window + 1) ? Ramp(shares.Length - 1 - i) : 1);
        }

        return shares;

        static float Ramp(int cell)
        {
            float way = Math.Min(1, cell / ((2f * Margin) - 1));
            return way * way * (3 - (2 * way));
        }
    }

    /// <summary>The windows that hold any of some cells, and how many turns each lies from its own place.</summary>
    public List<(int Window, int Turn)> Meeting(long first, long end)
    {
        List<(int, int)> found = [];
        var (firstTurn, lastTurn) = IsRing ? (TurnOf(first - Margin), TurnOf(end + Margin)) : (0, 0);
        for (int turn = firstTurn; turn <= lastTurn; turn++)
        {
            var (from, to) = (first - ((long)turn * Length), end - ((long)turn * Length));
            int window = (int)Math.Clamp(((from - Margin) * Windows / Length) - 1, 0, Windows);
            for (; window < Windows && Reach(window).First < to; window++)
            {
                if (Reach(window).End > from)
                {
                    found.Add((window, turn));
                }
            }
        }

        return found;
    }

    /// <summary>The cell of the next tier that holds one of this.</summary>
    public int Parent(int cell)
    {
        int turn = TurnOf(cell);
        return ((cell - (turn * Length)) / Ratio) + (turn * LengthOn(FinestLength, Tier + 1));
    }

    /// <summary>In the finest cells.</summary>
    public double Centre(int cell)
    {
        int turn = TurnOf(cell), bits = RatioBits * Tier;
        long own = cell - (turn * Length);
        return ((double)turn * FinestLength) + (((own << bits) + Math.Min((own + 1) << bits, FinestLength)) / 2.0);
    }

    private int TurnOf(long cell) => (int)Math.Floor((double)cell / Length);

    private int Start(int window) => window == Windows ? Length : (int)((long)window * Length / Windows) & -Ratio;

    /// <summary>Whether another window comes before this one.</summary>
    private bool Fades(int window) => Windows > 1 && (IsRing || (window > 0 && window < Windows));
}
