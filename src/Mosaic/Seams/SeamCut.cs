using System.Runtime.CompilerServices;
using TileEngine.Mosaic.Solvers;

namespace TileEngine.Mosaic.Seams;

/// <summary>
/// Divides an overlap by a minimum cut. A seam costs its length, more where the scenes disagree and near the overlap's
/// edges. Where they disagree grossly, the one that looks less like the rest of the ground pays for being shown.
/// </summary>
internal static class SeamCut
{
    private const float LengthCost = 8, EdgeCost = 24, DisagreementCost = 400, OddityCost = 50_000;

    /// <summary>In units of the ground's own spread.</summary>
    private const float GrossDisagreement = 1.5f, DisagreementMax = 8;
    private const int SamplesMax = 1024;

    /// <summary>Gives each cell that either could have to the old or the new side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Divide(Contest contest, byte[] sides, float[] toOld, float[] toNew)
    {
        int width = contest.Width;
        var (disagreement, oddity) = Compare(contest, sides);
        var costs = new int[sides.Length];
        for (int i = 0; i < sides.Length; i++)
        {
            if (sides[i] == Contest.Either)
            {
                // The worst of the neighbours, because pixels between two cells' centres may go to either side.
                float worst = Math.Max(
                    Math.Max(disagreement[i - 1], disagreement[i + 1]),
                    Math.Max(disagreement[i - width], disagreement[i + width]));
                float offCentre = (toOld[i] - toNew[i]) / (toOld[i] + toNew[i]);
                float plain = LengthCost + (DisagreementCost * (disagreement[i] + worst) / 2);
                costs[i] = (int)(plain + ((EdgeCost + (plain / 2)) * offCentre * offCentre));
            }
        }

        // An area grows faster than a length as cells shrink; this keeps the two in the same proportion for any size of scene.
        float oddityCost = OddityCost / MathF.Sqrt(sides.Length);
        var cut = new GridCut(width, sides.Length / width);
        for (int i = 0; i < sides.Length; i++)
        {
            if (sides[i] != Contest.Either)
            {
                continue;
            }

            cut.Pull(i, (int)(-oddityCost * oddity[i]));
            foreach (int next in (ReadOnlySpan<int>)[i + 1, i + width, i - 1, i - width])
            {
                if (sides[next] == Contest.Either && next > i)
                {
                    cut.Link(i, next > i + 1, costs[i] + costs[next]);
                }
                else if (sides[next] is Contest.New or Contest.Old)
                {
                    // Dearer than a seam one cell farther in, where there is overlap on both sides to measure the step by.
                    cut.Pull(i, (sides[next] == Contest.New ? 3 : -3) * costs[i]);
                }
            }
        }

        cut.Solve();
        for (int i = 0; i < sides.Length; i++)
        {
            sides[i] = sides[i] != Contest.Either ? sides[i] : cut.IsOnSourceSide(i) ? Contest.New : Contest.Old;
        }
    }

    /// <summary>How much the sides differ in each cell, and by how much the new one is the odder where that is gross.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (float[] Disagreement, float[] Oddity) Compare(Contest contest, byte[] sides)
    {
        float[] disagreement = new float[sides.Length], oddity = new float[sides.Length];
        float[] own = contest.NewValues.Values, old = contest.OldValues.Values;
        int stride = contest.NewValues.Stride, bands = stride - 1;
        int step = (sides.AsSpan().Count(Contest.Either) / SamplesMax) | 1;
        int[] shared =
            [.. Enumerable.Range(0, sides.Length).Where(i => sides[i] == Contest.Either).Where((_, rank) => rank % step == 0)];
        for (int band = 1; band <= bands; band++)
        {
            // A difference that the whole overlap shares is for the blend to remove, and no reason to move the seam.
            float shift = Quartiles([.. shared.Select(i => own[(i * stride) + band] - old[(i * stride) + band])]).Median;

            // Clouds and snow add contrast, so the calmer side shows what the ground looks like.
            var newGround = Quartiles([.. shared.Select(i => own[(i * stride) + band] - shift)]);
            var oldGround = Quartiles([.. shared.Select(i => old[(i * stride) + band])]);
            var (typical, spread) = newGround.Spread < oldGround.Spread ? newGround : oldGround;
            for (int i = 0, at = band; i < sides.Length; i++, at += stride)
            {
                if (sides[i] == Contest.Either)
                {
                    disagreement[i] += Math.Abs(own[at] - shift - old[at]) / spread / bands;
                    oddity[i] += (Math.Abs(own[at] - shift - typical) - Math.Abs(old[at] - typical)) / spread / bands;
                }
            }
        }

        for (int i = 0; i < sides.Length; i++)
        {
            disagreement[i] = Math.Min(disagreement[i], DisagreementMax);
            oddity[i] =
                Math.Clamp(oddity[i], -DisagreementMax, DisagreementMax) * Math.Clamp(disagreement[i] - GrossDisagreement, 0, 1);
        }

        return (disagreement, oddity);
    }

    /// <summary>The median, and the spread about it that a few clouds do not inflate.</summary>
    private static (float Median, float Spread) Quartiles(float[] values)
    {
        Array.Sort(values);
        float median = values[values.Length / 2], spread = (values[values.Length * 3 / 4] - values[values.Length / 4]) / 1.35f;
        return (median, Math.Max(spread, Math.Max((values[^1] - values[0]) / 64, Math.Max(Math.Abs(median) / 1024, 1e-20f))));
    }
}
