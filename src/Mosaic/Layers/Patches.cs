using System.Runtime.CompilerServices;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Layers;

/// <summary>A few cells that two layers share: each layer's means there, and how well their fine detail correlates.</summary>
internal sealed record Patch(float[] A, float[] B, float Correlation)
{
    /// <summary>How much it counts as evidence: less than 1 where patches overlap.</summary>
    public float Share { get; init; } = 1;

    /// <summary>True if it has so much detail, and that matches so well, that chance cannot have done it.</summary>
    public bool IsBeyondChance { get; init; }

    /// <summary>Cloud over ground, open water and burnt-out white all fail this, since they share no detail.</summary>
    public bool ShowsSameGround => Correlation >= 0.55f;

    /// <summary>The difference of the two layers' brightness over its sum; zero unless both are positive.</summary>
    public float Contrast { get; } = A.Min() > 0 && B.Min() > 0 ? Math.Abs(A.Sum() - B.Sum()) / (A.Sum() + B.Sum()) : 0;
}

/// <summary>Compares two thumbnails in small squares, whose means do not depend on either one's sharpness.</summary>
internal static class Patches
{
    public const int Side = 8;

    private const int CellsMin = 6;

    /// <summary>Fewer pairs of neighbours than this correlate by chance too often.</summary>
    private const int StepsMin = 24;

    private const float Unmistakable = 0.93f, BeyondChance = 0.99f, SnowContrast = 0.15f;

    /// <summary>Only cells that both cover wholly, and that lie under both one's ceilings, take part.</summary>
    public static List<Patch> Of(Thumbnail a, Thumbnail b, float[]? ceilingsA = null, float[]? ceilingsB = null, int step = Side)
    {
        List<Patch> patches = [];
        var common = a.Cells.Intersect(b.Cells);

        // A large overlap is sampled, on a sparser grid.
        int stride = step * (int)Math.Max(1, Math.Sqrt(common.Area / (step * step * Quantiles.SamplesMax)));
        float share = Math.Min(1, (float)stride * stride / (Side * Side));
        for (long y = common.Y; y < common.Bottom; y += common.Height < 4 * stride ? step : stride)
        {
            for (long x = common.X; x < common.Right; x += common.Width < 4 * stride ? step : stride)
            {
                if (Compare(a, b, new PixelRect(x, y, Side, Side).Intersect(common), ceilingsA, ceilingsB) is { } patch)
                {
                    patches.Add(share == 1 ? patch : patch with { Share = share });
                }
            }
        }

        return patches;
    }

    /// <summary>How many patches these would be if they did not overlap.</summary>
    public static float Worth(List<Patch> patches) => patches.Sum(patch => patch.Share);

    /// <summary>For layers that hardly overlap: each cell of the second, with a cell of the first at or beside it.</summary>
    public static List<Patch> AlongBorder(Thumbnail a, Thumbnail b)
    {
        List<Patch> patches = [];
        foreach (var (x, y) in b.Cells.Intersect(a.Cells.Inflate(-1)).Cells())
        {
            foreach (var (u, v) in (ReadOnlySpan<(long, long)>)[(x, y), (x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)])
            {
                if (b.At(x, y)[0] > 0 && a.At(u, v)[0] > 0)
                {
                    patches.Add(new Patch([.. a.At(u, v)[1..]], [.. b.At(x, y)[1..]], 0));
                    break;
                }
            }
        }

        return patches;
    }

    /// <summary>Those that show the same ground, or none if they are so few that chance may have made them.</summary>
    public static List<Patch> OfSameGround(List<Patch> patches, ImageKind kind)
    {
        // Parallax hides a photograph's detail from the comparison, and its sky is as good a witness as its ground.
        if (kind == ImageKind.Photo)
        {
            return patches;
        }

        var same = patches.FindAll(patch => patch.ShowsSameGround);
        if (Worth(same) >= 4 && same.Count * 40 >= patches.Count)
        {
            return WithoutSnow(same);
        }

        // Among many patches that do not match, a few of the small ones at an edge will.
        var sure = same.FindAll(patch => patch.Correlation > Unmistakable);
        return 2 * sure.Count > patches.Count ? sure : sure.FindAll(patch => patch.IsBeyondChance);
    }

    /// <summary>
    /// Snow and thin cloud let the ground's detail through. Where most patches differ greatly and a fair share differ far
    /// less, those few are the clear ones.
    /// </summary>
    private static List<Patch> WithoutSnow(List<Patch> patches)
    {
        float usual = new Quantiles(patches.Count, i => patches[i].Contrast).Median;
        var clear = patches.FindAll(patch => patch.Contrast < usual / 2);
        return usual > SnowContrast && Worth(clear) >= 4 && clear.Count >= patches.Count / 12 ? clear : patches;
    }

    private static Patch? Compare(Thumbnail a, Thumbnail b, PixelRect cells, float[]? ceilingsA, float[]? ceilingsB)
    {
        int bands = a.Stride - 1, count = 0, steps = 0;
        Span<double> sumsA = stackalloc double[bands], sumsB = stackalloc double[bands];
        Span<bool> usable = stackalloc bool[Side * Side];
        var detail = default(Moments);
        for (int row = 0; row < cells.Height; row++)
        {
            for (int column = 0, at = row * Side; column < cells.Width; column++, at++)
            {
                var (x, y) = (cells.X + column, cells.Y + row);
                Span<float> first = a.At(x, y), second = b.At(x, y);
                if (!(usable[at] = IsUsable(first, ceilingsA) && IsUsable(second, ceilingsB)))
                {
                    continue;
                }

                count++;
                for (int band = 0; band < bands; band++)
                {
                    sumsA[band] += first[band + 1];
                    sumsB[band] += second[band + 1];
                }

                if (column > 0 && usable[at - 1])
                {
                    steps++;
                    detail.AddSteps(first, a.At(x - 1, y), second, b.At(x - 1, y));
                }

                if (row > 0 && usable[at - Side])
                {
                    steps++;
                    detail.AddSteps(first, a.At(x, y - 1), second, b.At(x, y - 1));
                }
            }
        }

        float correlation = steps >= StepsMin || detail.Correlation > Unmistakable ? detail.Correlation : 0;
        return count < CellsMin ? null : new Patch(Means(sumsA, count), Means(sumsB, count), correlation)
        {
            IsBeyondChance = steps >= StepsMin && correlation > BeyondChance,
        };
    }

    private static float[] Means(ReadOnlySpan<double> sums, int count)
    {
        var means = new float[sums.Length];
        for (int band = 0; band < means.Length; band++)
        {
            means[band] = (float)(sums[band] / count);
        }

        return means;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsUsable(ReadOnlySpan<float> cell, float[]? ceilings)
    {
        bool usable = cell[0] == 1;
        for (int band = 0; usable && band < ceilings?.Length; band++)
        {
            usable = cell[band + 1] < ceilings[band];
        }

        return usable;
    }

    /// <summary>Of the steps between neighbouring cells, in all bands together.</summary>
    private struct Moments
    {
        private double squaresA, squaresB, products;
        private int alike, unlike;

        /// <summary>The steps' signs must agree too, or one bright speck in both would make a match.</summary>
        public readonly float Correlation
        {
            get
            {
                double bySigns = (double)(alike - unlike) / Math.Max(1, alike + unlike);

                // For normal noise the share of like signs is the arc sine of the correlation; this undoes that closely.
                return squaresA * squaresB > 0
                    ? (float)Math.Min(products / Math.Sqrt(squaresA * squaresB), bySigns * (3 - (bySigns * bySigns)) / 2)
                    : 0;
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void AddSteps(Span<float> a, Span<float> besideA, Span<float> b, Span<float> besideB)
        {
            double product = 0;
            for (int i = 1; i < a.Length; i++)
            {
                double stepA = a[i] - besideA[i], stepB = b[i] - besideB[i];
                squaresA += stepA * stepA;
                squaresB += stepB * stepB;
                product += stepA * stepB;
            }

            products += product;
            alike += product > 0 ? 1 : 0;
            unlike += product < 0 ? 1 : 0;
        }
    }
}
