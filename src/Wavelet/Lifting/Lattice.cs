namespace TileEngine.Wavelet.Lifting;

/// <summary>
/// Where a wavelet's samples lie on each level, and one-dimensional signals carried between levels. Level 0's samples
/// are at pixel centres. A vertex-centred wavelet cannot keep that on other levels, so <see cref="Position"/> says where
/// they are instead, and reading and painting make up for it.
/// </summary>
internal sealed class Lattice(LiftingScheme scheme)
{
    /// <summary>A step is flat farther than this from its edge, on any level.</summary>
    private const int StepRadius = 32;

    public LiftingScheme Scheme => scheme;

    /// <summary>Sample k of the level lies at k plus this, in that level's pixels.</summary>
    public double Position(int level) => !scheme.IsVertexCentred ? 0.5 : level >= 0 ? Math.ScaleB(0.5, -level) : 0;

    /// <summary>Sample k of the level above pairs with samples 2k + phase and the next on this level.</summary>
    public int Phase(int level) => scheme.IsVertexCentred && level == -1 ? 1 : 0;

    /// <summary>The low band of a signal that a function gives, window by window, on the level below.</summary>
    public double[] Coarsen(int level, Int128 start, int count, Func<Int128, int, double[]> finer)
    {
        int reach = scheme.Reach, length = count + (2 * reach);
        double[] fine = finer((2 * (start - reach)) + Phase(level - 1), 2 * length);
        double[] even = new double[length], odd = new double[length];
        for (int i = 0; i < length; i++)
        {
            (even[i], odd[i]) = (fine[2 * i], fine[(2 * i) + 1]);
        }

        scheme.Forward(even, odd, 1);
        return even[reach..(reach + count)];
    }

    /// <summary>
    /// A level's view of the signal that is 1 on the level-0 pixels from <paramref name="first"/> up to <paramref name="end"/>.
    /// </summary>
    public double[] Box(long first, long end, int level, long start, int count)
    {
        double[] rise = Step(first, level, start, count), fall = Step(end, level, start, count);
        for (int i = 0; i < count; i++)
        {
            rise[i] -= fall[i];
        }

        return rise;
    }

    private double[] Step(long edge, int level, long start, int count)
    {
        if (level < 0)
        {
            return Magnify(edge, level, start, count);
        }

        // Only the samples near the edge are carried up from level 0.
        double[] near = [.. Enumerable.Range(0, 2 * StepRadius).Select(i => i >= StepRadius ? 1.0 : 0)];
        long nearStart = edge - StepRadius;
        if (Math.Abs((edge >> level) - start - (count / 2)) < count + StepRadius)
        {
            for (int up = 1; up <= level; up++)
            {
                var (fine, fineStart) = (near, nearStart);
                nearStart = (edge >> up) - StepRadius;
                near = Coarsen(up, nearStart, near.Length, (from, length) => Window(fine, (long)from - fineStart, length));
            }
        }

        return Window(near, start - (edge >> level) + StepRadius, count);
    }

    private double[] Magnify(long edge, int level, long start, int count)
    {
        long coarseStart = ((start - Phase(level)) >> 1) - scheme.Reach;
        int length = (count / 2) + 2 + (2 * scheme.Reach);
        double[] even = Step(edge, level + 1, coarseStart, length), odd = new double[length], result = new double[count];
        scheme.Inverse(even, odd, 1);
        for (int i = 0, at = (int)(start - Phase(level) - (2 * coarseStart)); i < count; i++, at++)
        {
            result[i] = Snap((at & 1) == 0 ? even[at / 2] : odd[at / 2]);
        }

        return result;
    }

    private static double[] Window(double[] step, long from, int count)
    {
        var window = new double[count];
        for (int i = 0; i < count; i++)
        {
            window[i] = from + i < 0 ? 0 : from + i >= step.Length ? 1 : Snap(step[from + i]);
        }

        return window;
    }

    /// <summary>Weights such as a third leave a flat 1 a rounding error short.</summary>
    private static double Snap(double value) => Math.Abs(value - 1) < 1e-14 ? 1 : value;
}
