using System.Runtime.CompilerServices;
using TileEngine.Mosaic.Layers;

namespace TileEngine.Mosaic.Seams;

/// <summary>The usual value of a band over an overlap, and its spread.</summary>
internal readonly record struct Ground(float Typical, float Spread);

/// <summary>How far the two sides of a contest differ in each cell, in units of the ground's own spread.</summary>
internal sealed class Disagreement
{
    /// <summary>Past this, one disagreement is as bad as another.</summary>
    public const float Max = 8;

    /// <summary>Up to this much that is shared over a wide area is shading, which the blend removes.</summary>
    private const float ShadingMax = 0.75f;

    private const int BlocksAcross = 10, BlockSideMin = 12;

    private readonly Contest contest;
    private readonly int bands, width, blockSide, blockColumns;

    /// <summary>For each block of cells, a count and then each band's sum of small differences.</summary>
    private readonly float[] shading;

    /// <param name="contest">The two sides.</param>
    /// <param name="sides">At least one cell is <see cref="Contest.Either"/>.</param>
    public Disagreement(Contest contest, byte[] sides)
    {
        (this.contest, bands, width) = (contest, contest.NewValues.Stride - 1, contest.Width);
        (Sizes, Signs, Shared) = (new float[sides.Length], new float[sides.Length], IndicesOfEither(sides));
        Grounds = [.. Enumerable.Range(0, bands).Select(MeasureGround)];
        blockSide = Math.Max(BlockSideMin, (int)Math.Sqrt(sides.Length) / BlocksAcross);
        blockColumns = (width / blockSide) + 3;
        shading = new float[blockColumns * ((sides.Length / width / blockSide) + 3) * (bands + 1)];
        foreach (int cell in Shared)
        {
            int block = ((((cell / width / blockSide) + 1) * blockColumns) + (cell % width / blockSide) + 1) * (bands + 1);
            shading[block]++;
            for (int band = 0; band < bands; band++)
            {
                shading[block + 1 + band] += Math.Clamp(Difference(cell, band), -ShadingMax, ShadingMax);
            }
        }

        Span<float> smooth = stackalloc float[bands];
        foreach (int cell in Shared)
        {
            ShadingAt(cell, 0, smooth);
            float size = 0, sign = 0;
            for (int band = 0; band < bands; band++)
            {
                float difference = Difference(cell, band) - smooth[band];
                (size, sign) = (size + Math.Abs(difference), sign + difference);
            }

            (Sizes[cell], Signs[cell]) = (Math.Min(size / bands, Max), Math.Clamp(sign / bands, -Max, Max));
        }
    }

    /// <summary>The cells that either side could have.</summary>
    public int[] Shared { get; }

    public Ground[] Grounds { get; }

    /// <summary>The mean over the bands of the size of the difference.</summary>
    public float[] Sizes { get; }

    /// <summary>The mean over the bands of the difference: positive where the new layer is the brighter.</summary>
    public float[] Signs { get; }

    /// <summary>What a difference in a cell is multiplied by. The eye notices a little less of it in brighter light.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Weight(int cell, int band)
    {
        var (typical, spread) = Grounds[band];
        if (!contest.Scale.IsRelative)
        {
            return 1 / spread;
        }

        int at = (cell * (bands + 1)) + band + 1;
        float level = Math.Max(0, contest.NewValues.Values[at] + contest.OldValues.Values[at]) / 2;
        float usual = Math.Max(typical, spread);
        return 5 * usual / (level + (4 * usual)) / spread;
    }

    /// <summary>The smooth part of a band's weighted difference around a cell.</summary>
    public float ShadingAt(int cell, int band)
    {
        Span<float> smooth = [0];
        ShadingAt(cell, band, smooth);
        return smooth[0];
    }

    private void ShadingAt(int cell, int firstBand, Span<float> smooth)
    {
        var (row, column) = Math.DivRem(cell, width);
        float x = ((column + 0.5f) / blockSide) + 0.5f, y = ((row + 0.5f) / blockSide) + 0.5f, count = 0;
        smooth.Clear();
        for (int corner = 0; corner < 4; corner++)
        {
            int blockX = (int)x + (corner & 1), blockY = (int)y + (corner >> 1);
            int block = ((blockY * blockColumns) + blockX) * (bands + 1);
            float share = (1 - Math.Abs(x - blockX)) * (1 - Math.Abs(y - blockY));
            count += share * shading[block];
            for (int band = 0; band < smooth.Length; band++)
            {
                smooth[band] += share * shading[block + 1 + firstBand + band];
            }
        }

        for (int band = 0; band < smooth.Length; band++)
        {
            smooth[band] /= Math.Max(count, 1);
        }
    }

    private static int[] IndicesOfEither(byte[] sides)
    {
        var indices = new int[sides.AsSpan().Count(Contest.Either)];
        for (int i = 0, found = 0; i < sides.Length; i++)
        {
            if (sides[i] == Contest.Either)
            {
                indices[found++] = i;
            }
        }

        return indices;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float Difference(int cell, int band)
    {
        int at = (cell * (bands + 1)) + band + 1;
        return (contest.NewValues.Values[at] - contest.OldValues.Values[at]) * Weight(cell, band);
    }

    /// <summary>Of the darker side in each cell, which is the ground wherever only one side has cloud or snow.</summary>
    private Ground MeasureGround(int band)
    {
        var values = new Quantiles(Shared.Length, i =>
            Math.Min(contest.NewValues.At(Shared[i])[band + 1], contest.OldValues.At(Shared[i])[band + 1]));
        float least = Math.Abs(values.Median) / (contest.Scale.IsRelative ? 40 : 1024);
        return new Ground(values.Median, Math.Max(Math.Max(values.Spread, values.Range / 64), Math.Max(least, 1e-20f)));
    }
}
