namespace TileEngine.Mosaic.Layers;

/// <summary>Statistics of some numbers that a few wild ones do not move.</summary>
internal readonly struct Quantiles
{
    /// <summary>More than this many are not worth sorting.</summary>
    public const int SamplesMax = 1024;

    private readonly float[] sorted;

    /// <param name="count">At least 1.</param>
    /// <param name="value">Gives the number at an index.</param>
    public Quantiles(int count, Func<int, float> value)
    {
        sorted = new float[Math.Min(count, SamplesMax)];
        for (int i = 0; i < sorted.Length; i++)
        {
            sorted[i] = value((int)Pick(i, sorted.Length, count));
        }

        Array.Sort(sorted);
    }

    public float Median => At(0.5);

    /// <summary>The standard deviation of normal numbers with the same quartiles.</summary>
    public float Spread => (At(0.75) - At(0.25)) / 1.35f;

    public float Range => sorted[^1] - sorted[0];

    /// <summary>One index from each of some equal runs, at a place that varies so as not to follow a grid's columns.</summary>
    public static long Pick(int run, int runs, long count) =>
        runs == count ? run : (long)((run + (run * 0.6180339887 % 1)) * count / runs);

    public float At(double share) => sorted[Math.Min(sorted.Length - 1, (int)(share * sorted.Length))];
}
