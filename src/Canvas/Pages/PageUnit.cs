namespace TileEngine.Canvas.Pages;

/// <summary>The power of two in which a band's details are counted, and the band's largest magnitude.</summary>
internal readonly record struct PageUnit(int Exponent, double Magnitude)
{
    private const int WholeBits = 26;

    /// <summary>What a remainder costs besides its own bits.</summary>
    private const int RemainderOverheadBits = 4;

    public double Size => Math.ScaleB(1, Exponent);

    public bool FitsShort => Magnitude / Size <= Plane.ShortMax;

    /// <summary>
    /// The unit that makes the page smallest. Halving it costs a bit for every pixel that differs from its neighbour,
    /// and a third more in the levels above, and saves a remainder for every pixel that it makes whole.
    /// </summary>
    public static PageUnit Choose(Plane plane)
    {
        double magnitude = plane.Magnitude();
        if (!(magnitude < 1e280))
        {
            throw TileEngineException.Limit("the change makes values too large to store");
        }

        if (plane.Samples is not double[] values)
        {
            return new PageUnit(0, magnitude);
        }

        int finest = Math.Max(-900, Math.ILogB(magnitude) + 1 - WholeBits), varying = 0;
        int choices = Math.Clamp(-finest, 0, WholeBits);
        Span<int> needing = stackalloc int[WholeBits + 2];
        needing.Clear();

        // A sample is enough: a poor choice costs bytes, never accuracy.
        for (int i = 1; i < values.Length; i += 13)
        {
            varying += values[i] != values[i - 1] ? 1 : 0;
            needing[values[i] == 0 ? choices + 1 : Math.Clamp(Remainders.LowestBit(values[i]) - finest, -1, choices) + 1]++;
        }

        long remainders = 0, remainderBits = 0, leastCost = long.MaxValue;
        int best = 0;
        for (int choice = 0; choice <= choices; choice++)
        {
            remainders += needing[choice];
            remainderBits += remainders;
            long cost = ((choices - choice) * 4L * varying / 3) + remainderBits + (RemainderOverheadBits * remainders);
            (best, leastCost) = cost <= leastCost ? (choice, cost) : (best, leastCost);
        }

        return new PageUnit(finest + best, magnitude);
    }
}
